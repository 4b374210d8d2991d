// SPDX-License-Identifier: GPL-2.0
/*
 * What the `modules` load inserts and removes. Its parameters make it behave
 * as a bad driver does, to show that real-time tasks preempt Linux anywhere.
 */
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/module.h>

static uint cli_ms, handler_ms;
module_param(cli_ms, uint, 0);
MODULE_PARM_DESC(cli_ms, "spin this long with interrupts disabled");
module_param(handler_ms, uint, 0);
MODULE_PARM_DESC(handler_ms, "spin this long in an interrupt handler");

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

static int __init ballast_init(void)
{
	static struct hrtimer timer;

	if (cli_ms) {
		local_irq_disable();
		spin(cli_ms);
		local_irq_enable();
	}
	if (handler_ms) {
		hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
		timer.function = spin_in_handler;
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
