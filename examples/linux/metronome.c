/* An ordinary program, whose thread is a real-time task for a second. It prints its worst lateness. */
#include <err.h>
#include <stdio.h>
#include <zinux-thread.h>

int main(void)
{
	ZinuxTaskSpec spec = ZINUX_TASK("metronome", NULL);
	ZinuxStatus status;
	uint64_t worst = 0;

	spec.timing.period = ZINUX_MS(1);
	status = zinux_thread_attach(&spec, NULL);
	if (status)
		errx(1, "cannot attach: %s", zinux_status_text(status));
	for (int beat = 0; beat < 1000; beat++) {
		ZinuxJobInfo job;
		uint64_t woke;

		zinux_job_wait_next_period(NULL);
		woke = zinux_now();
		zinux_job_info(&job);
		if (woke - job.release > worst)
			worst = woke - job.release;
	}
	zinux_thread_detach();
	printf("1000 beats, at most %llu ns late\n", worst);
	return 0;
}
