// SPDX-License-Identifier: GPL-2.0
/*
 * What the `modules` load inserts and removes. Its parameters make it behave
 * as a bad driver does, to show that real-time tasks preempt Linux anywhere.
 */
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/module.h>

static uint cli_ms, handler_ms, storm_ms;
module_param(cli_ms, uint, 0);
MODULE_PARM_DESC(cli_ms, "spin this long with interrupts disabled");
module_param(handler_ms, uint, 0);
MODULE_PARM_DESC(handler_ms, "spin this long in an interrupt handler");
module_param(storm_ms, uint, 0);
MODULE_PARM_DESC(storm_ms, "interrupt this long, as fast as the timer can");

static ktime_t storm_end;
static DECLARE_COMPLETION(handled);

static void spin(uint ms)
{
	ktime_t end = ktime_add_ms(ktime_get(), ms);

	while (ktime_before(ktime_get(), end))
		cpu_relax();
}

static enum hrtimer_restart spin_in_handler(struct hrtimer *timer)
{
	spin(handler_ms);
	complete(&handled);
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart storm(struct hrtimer *timer)
{
	if (ktime_after(ktime_get(), storm_end)) {
		complete(&handled);
		return HRTIMER_NORESTART;
	}
	hrtimer_forward_now(timer, 15 * NSEC_PER_USEC);
	return HRTIMER_RESTART;
}

static int __init ballast_init(void)
{
	static struct hrtimer timer;

	if (cli_ms) {
		local_irq_disable();
		spin(cli_ms);
		local_irq_enable();
	}
	if (handler_ms || storm_ms) {
		storm_end = ktime_add_ms(ktime_get(), storm_ms);
		hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
		timer.function = storm_ms ? storm : spin_in_handler;
		hrtimer_start(&timer, ms_to_ktime(1), HRTIMER_MODE_REL_HARD);
		wait_for_completion(&handled);
		hrtimer_cancel(&timer);
	}
	return 0;
}
module_init(ballast_init);

static void __exit ballast_exit(void)
{
}
module_exit(ballast_exit);

MODULE_DESCRIPTION("A load for Zinux's measurements");
MODULE_LICENSE("GPL");
