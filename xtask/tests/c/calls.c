/* The thesis's error codes, and the calls of zinux.h that pass structures or addresses. */
#include <manbuzon.h>
#include <mancpu.h>
#include <mansem.h>
#include <string.h>

#define CHECK(holds) ((holds) ? (void)0 : zinux_printf("failed: line %d", __LINE__))

static void nothing(int unused)
{
}

static void wait_in_vain(int semaphore)
{
	CHECK(decremento(semaphore) == SEMNOVA);
}

static void check_tasks(void)
{
	int ids[25], made = 0;

	CHECK(creaproc(nothing, 0, "t", 0, 0) == PRPNOVA && creaproc(nothing, 33, "t", 0, 0) == PRPNOVA);
	CHECK(creaproc(NULL, 1, "t", 0, 0) == PRPNOVA && creaproc(nothing, 1, NULL, 0, 0) == PRPNOVA);
	CHECK(creaproc_periodico(nothing, 0, 1, 1, "t", 0, 0) == PRPNOVA);
	while ((ids[made] = creaproc(nothing, 30, "t", 0, 0)) > 0)
		made++;
	CHECK(ids[made] == PRPIDNL && made > 15);
	while (made--)
		CHECK(mataproceso(ids[made]) == OK && mataproceso(ids[made]) == PRPIDNV);
	CHECK(mataproceso(-1) == PRPIDNV && mataproceso(0) == PRPIDNV && obtenpid() > 0);
	CHECK(retrasa10(-1) == TIPNOVA && retrasa(-1) == TIPNOVA && retrasa(0) == OK);
}

static void check_semaphores(void)
{
	int ids[26], made = 0;

	CHECK(creasem(-1) == SEMPNVA && incremento(12345) == SEMNOVA && decremento(-3) == SEMNOVA);
	while ((ids[made] = creasem(0)) > 0)
		made++;
	CHECK(ids[made] == SEMNOLI && made == 25);
	CHECK(creaproc(wait_in_vain, 1, "waiter", 1, ids[0]) > 0);
	while (made--)
		CHECK(borrasem(ids[made]) == OK && borrasem(ids[made]) == SEMNOVA);
	CHECK(!memcmp(msgerror(SEMPNVA), "negative count", 15) && strlen(msgerror(-99)) > 0);
}

static void check_mailboxes(void)
{
	char text[8];
	ZinuxHandle others[4];

	CHECK(envia(5, "x", 1) == BZNOVAL && recibe(-1, text, 1) == BZNOVAL && envia(0, "x", -1) == BZNOVAL);
	CHECK(envia(4, "hola", 4) == 4 && recibe(4, text, 8) == 4 && !memcmp(text, "hola", 4));
	for (int i = 0; i < 4; i++)
		CHECK(!zinux_mailbox_create(8, &others[i]));
	CHECK(envia(1, "x", 1) == BZNOINI);
	CHECK(zinux_semaphore_signal(others[0]) == ZINUX_ERROR_STALE_HANDLE);
	CHECK(zinux_mailbox_send(others[0], NULL, 1, ZINUX_NO_WAIT, NULL) == ZINUX_ERROR_BAD_ARGUMENT);
}

static void count(void *rings)
{
	++*(int *)rings;
}

static void check_layouts(void)
{
	ZinuxTaskStatistics figures;
	ZinuxHandle pool, alarm;
	static int rings;
	void *block;

	CHECK(!zinux_task_statistics(zinux_task_id(), &figures));
	CHECK(figures.priority == 20 && figures.state == ZINUX_TASK_STATE_READY && figures.stack_used > 0);
	CHECK(!zinux_pool_create(24, 2, &pool) && !zinux_pool_allocate(pool, 24, ZINUX_NO_WAIT, &block));
	CHECK(zinux_pool_free(pool, (char *)block + 8) == ZINUX_ERROR_BAD_ARGUMENT);
	CHECK(!zinux_pool_free(pool, block) && zinux_pool_free(pool, block) == ZINUX_ERROR_BAD_ARGUMENT);
	CHECK(zinux_semaphore_wait(0, ZINUX_UNTIL(zinux_now())) == ZINUX_ERROR_STALE_HANDLE);
	CHECK(!zinux_alarm_create(count, &rings, &alarm) && !zinux_alarm_set(alarm, ZINUX_MS(1), ZINUX_MS(2)));
	CHECK(retrasa10(1) == OK && rings == 5 && !zinux_alarm_delete(alarm));
}

static void check_times(void)
{
	static const uint64_t constants[] = { ZINUX_MS(3), ZINUX_SECONDS(10000000000), ZINUX_US(UINT64_MAX) };
	volatile uint64_t count = 9223372036;

	CHECK(constants[0] == 3000000 && constants[1] == ZINUX_LONGEST && constants[2] == ZINUX_LONGEST);
	CHECK(ZINUX_SECONDS(count++) == 9223372036000000000 && ZINUX_SECONDS(count++) == ZINUX_LONGEST);
	CHECK(count == 9223372038);
}

static void check_all(int unused)
{
	const char *volatile none = NULL;

	/* The other apps of the image have ended by then. */
	retrasa10(10);
	check_tasks();
	check_semaphores();
	check_mailboxes();
	check_layouts();
	check_times();
	printk("[%5d|%05d|%-5u|%x|%X|%lld|%llu|%c|%.2s|%*s|%s|%%]\n", -42, -42, 7, 255, 255,
	       -__LONG_LONG_MAX__ - 1, ~0ull, 'x', "abc", 5, "abc", none);
	printk("%d %f %d", 1, 2.0, 3);
	printk("checked");
}

int init_module(void)
{
	return creaproc(check_all, 20, "checks", 0, 0) > 0 ? OK : PRPNOVA;
}
