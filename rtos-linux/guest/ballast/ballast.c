// SPDX-License-Identifier: GPL-2.0
/*
 * What the `modules` load inserts and removes. Its parameters make it behave
 * as a bad driver does, to show that real-time tasks preempt Linux anywhere.
 */
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/mm_types.h>
#include <linux/module.h>
#include <linux/of_irq.h>
#include <linux/sched.h>

static uint cli_ms, handler_ms, storm_ms;
module_param(cli_ms, uint, 0);
MODULE_PARM_DESC(cli_ms, "spin this long with interrupts disabled");
module_param(handler_ms, uint, 0);
MODULE_PARM_DESC(handler_ms, "spin this long in an interrupt handler");
module_param(storm_ms, uint, 0);
MODULE_PARM_DESC(storm_ms, "interrupt this long, as fast as the timer can");

static char *crash = "";
module_param(crash, charp, 0);
MODULE_PARM_DESC(crash, "bug, atomic or abort: oops in that way");
static int line = -1;
module_param(line, int, 0);
MODULE_PARM_DESC(line, "hold this interrupt line, masked, until unloaded");

static uint irq;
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

/* Each of these reaches the oops with the processor masked. */
static void crash_if_asked(void)
{
	atomic_t *volatile nowhere = NULL;

	if (!strcmp(crash, "bug"))
		BUG();
	if (!strcmp(crash, "atomic"))
		atomic_inc(nowhere);
	/* A domain fault, which Linux treats as it does an external abort. */
	if (!strcmp(crash, "abort"))
		*(volatile int *)current->mm->start_stack = 0;
}

static irqreturn_t never_runs(int number, void *device)
{
	return IRQ_NONE;
}

static int hold_line(void)
{
	struct device_node *controller = of_irq_find_parent(of_root);

	irq = irq_create_mapping(irq_find_host(controller), line);
	of_node_put(controller);
	return request_irq(irq, never_runs, IRQF_NO_AUTOEN, "ballast", NULL);
}

static int __init ballast_init(void)
{
	static struct hrtimer timer;

	crash_if_asked();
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
	return line < 0 ? 0 : hold_line();
}
module_init(ballast_init);

static void __exit ballast_exit(void)
{
	if (line >= 0)
		free_irq(irq, NULL);
}
module_exit(ballast_exit);

MODULE_DESCRIPTION("A load for Zinux's measurements");
MODULE_LICENSE("GPL");
