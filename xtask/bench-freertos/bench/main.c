// SPDX-License-Identifier: MIT OR Apache-2.0
/* Takes its input and answers as an image of apps/bench does, so that one host drives both. */
#include "bench.h"

/* The launch block: a header that ends with the input's length, and then the input. */
#define INPUT_BYTES REGISTER(LAUNCH_ADDRESS + 20)
#define INPUT ((char *)LAUNCH_ADDRESS + 24)

#define UART_DATA REGISTER(0x40100000)
#define UART_STATUS REGISTER(0x40100014)
#define UART_HAS_ROOM (1 << 5)

/* A key that ends in _ is followed by the number of other tasks. */
static const struct {
	const char *key;
	test *run;
} tests[] = {
	{ "calibration", time_calibration },
	{ "yield", time_yield },
	{ "preempt_chain", time_preempt_chain },
	{ "interrupt", time_interrupt },
	{ "interrupt_preempt", time_interrupt_preempt },
	{ "message", time_message },
	{ "semaphore", time_semaphore },
	{ "pool", time_pool },
	{ "ping_pong", time_ping_pong },
	{ "mutex", time_mutex },
	{ "mutex_contended", time_mutex_contended },
	{ "irq_to_task", time_irq_to_task },
	{ "ping_pong_timeout", time_ping_pong_timeout },
	{ "queue_handoff", time_queue_handoff },
	{ "queue_handoff_timeout", time_queue_handoff_timeout },
	{ "sender_blocked", time_sender_blocked },
	{ "flags_handoff", time_flags_handoff },
	{ "mailbox_handoff", time_mailbox_handoff },
	{ "mutex_timeout", time_mutex_timeout },
	{ "sleep_", time_sleep },
	{ "release_", time_release },
};

static void print_letter(char letter)
{
	while (!(UART_STATUS & UART_HAS_ROOM))
		;
	UART_DATA = letter;
}

static void print(const char *text)
{
	while (*text)
		print_letter(*text++);
}

static void print_number(uint32_t number)
{
	if (number >= 10)
		print_number(number / 10);
	print_letter('0' + number % 10);
}

static _Noreturn void end(const char *outcome, const char *cause)
{
	portDISABLE_INTERRUPTS();
	print("\nzinux: ");
	print(outcome);
	print(cause);
	print("\n");
	for (;;)
		;
}

void fail(const char *cause)
{
	end("failed: FreeRTOS: ", cause);
}

__attribute__((used)) void trapped(void)
{
	fail("a trap");
}

/* What follows `start` in `text`, if that begins with it. */
static char *after(char *text, const char *start)
{
	while (*start)
		if (*text++ != *start++)
			return NULL;
	return text;
}

static char *parameter(const char *label)
{
	for (char *text = INPUT; *text; text++)
		if (after(text, label))
			return after(text, label);
	fail("a parameter is missing");
}

static uint32_t number_at(const char *text)
{
	uint32_t number = 0;

	while (*text >= '0' && *text <= '9')
		number = number * 10 + *text++ - '0';
	return number;
}

static uint32_t run(char *key, uint32_t rounds)
{
	UNMASKED_LINES = 0;
	cancel_match();
	for (unsigned index = 0; index < sizeof(tests) / sizeof(*tests); index++) {
		const char *rest = after(key, tests[index].key);

		if (rest && (!*rest || number_at(rest)))
			return tests[index].run(*rest ? number_at(rest) : rounds);
	}
	fail("there is no such test");
}

/* L. The list of tests comes last in the input. */
static void run_all(void *unused)
{
	uint32_t rounds = number_at(parameter("rounds="));

	for (char *key = parameter("tests="), *next; *key; key = next) {
		uint32_t counts;

		for (next = key; *next && *next != ','; next++)
			;
		if (*next)
			*next++ = '\0';
		counts = run(key, rounds);
		print("zinux: 0 ");
		print(key);
		print("=");
		print_number(counts);
		print("\n");
	}
	end("finished", "");
}

__attribute__((used)) void boot(void)
{
	static struct helper low;

	INPUT[INPUT_BYTES] = '\0';
	TIMER_ENABLED = TIMER_CHANNEL;
	spawn(&low, LOW, run_all);
	vTaskStartScheduler();
	fail("the scheduler did not start");
}
