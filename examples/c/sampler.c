/* Shows zinux.h: a 1 ms task passes readings through a queue to a task of lower priority. */
#include <zinux.h>

static ZinuxHandle readings;

static void sample(void *unused)
{
	for (int i = 0; i < 3; i++) {
		uint64_t reading = zinux_now();

		zinux_queue_send(readings, &reading, sizeof(reading), ZINUX_NO_WAIT);
		zinux_job_wait_next_period(NULL);
	}
}

static void report(void *unused)
{
	uint64_t reading;
	ZinuxStatus status;

	while (!(status = zinux_queue_receive(readings, &reading, sizeof(reading), ZINUX_MS(5))))
		zinux_printf("a reading from %u ms", (unsigned int)(reading / ZINUX_MS(1)));
	zinux_printf("no more: %s", zinux_status_text(status));
}

ZinuxStatus zinux_main(void)
{
	ZinuxTaskSpec sampler = ZINUX_TASK("sampler", sample), reporter = ZINUX_TASK("reporter", report);
	ZinuxHandle task;
	ZinuxStatus status = zinux_queue_create(sizeof(uint64_t), 8, &readings);

	sampler.timing.period = ZINUX_MS(1);
	if (!status)
		status = zinux_task_spawn(&sampler, &task);
	return status ? status : zinux_task_spawn(&reporter, &task);
}
