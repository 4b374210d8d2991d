#include "parts.h"
#include <grp.h>

void gives(ZinuxStatus got, ZinuxStatus wanted, const char *function, int line)
{
	if (got != wanted)
		errx(1, "%s:%d: %s", function, line, zinux_status_text(got));
}

ZinuxHandle attach(const char *name, uint32_t priority)
{
	ZinuxTaskSpec spec = ZINUX_TASK(name, NULL);
	ZinuxHandle task;

	spec.priority = priority;
	OK(zinux_thread_attach(&spec, &task));
	return task;
}

ZinuxHandle spawn(const char *name, uint32_t priority, ZinuxTaskEntry entry)
{
	ZinuxTaskSpec spec = ZINUX_TASK(name, entry);
	ZinuxHandle task;

	spec.priority = priority;
	OK(zinux_task_spawn(&spec, &task));
	return task;
}

ZinuxHandle find(const char *name)
{
	ZinuxHandle found;

	OK(zinux_find(name, strlen(name), &found));
	return found;
}

void become_user(uid_t user, gid_t group)
{
	CHECK(!setgroups(0, NULL) && !setgid(group) && !setuid(user));
}

void *shared_zeros(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	CHECK(memory != MAP_FAILED);
	return memory;
}

uint32_t next_random(uint32_t *state)
{
	*state ^= *state << 13;
	*state ^= *state >> 17;
	return *state ^= *state << 5;
}

int main(int count, char **arguments)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} parts[] = { { "moves", moves }, { "endings", endings }, { "sharing", sharing },
		      { "trust", trust }, { "kills", kills },	  { "random", random_calls },
		      { "memory", memory }, { "sweeps", sweeps } };

	setvbuf(stdout, NULL, _IONBF, 0);
	for (size_t part = 0; count == 2 && part < sizeof(parts) / sizeof(*parts); part++) {
		if (!strcmp(arguments[1], parts[part].name)) {
			parts[part].run();
			printf("%s passed\n", arguments[1]);
			return 0;
		}
	}
	errx(2, "no such part");
}
