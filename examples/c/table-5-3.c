/*
 * The tasks of examples/table-5-3.toml, written for the 2005 kernel that docs/write/c.md describes.
 * Under rate monotonic, t3 misses twice in 2.1 s.
 */
#include <manproc.h>
#include <treal.h>

static void periodic(int number)
{
	printk("t%d has started\n", number);
	for (;;)
		completa_iteracion();
}

int init_module(void)
{
	static const struct {
		const char *name;
		int period, compute;
	} tasks[] = { { "t1", 5, 1 }, { "t2", 6, 2 }, { "t3", 7, 3 } };

	for (int i = 0; i < 3; i++) {
		int id = creaproc(periodic, tasks[i].period, tasks[i].compute, tasks[i].period,
				  tasks[i].name, 1, i + 1);

		if (id < 0) {
			printk("%s: %s\n", tasks[i].name, msgerror(id));
			return id;
		}
	}
	return OK;
}
