/* SPDX-License-Identifier: GPL-2.0 */
/* The numbers of the calls beneath the POSIX layer. posix.rs, in rtos-abi, says what each means. */
#ifndef ZINUX_POSIX_ABI_H
#define ZINUX_POSIX_ABI_H

enum zinux_posix_call {
	ZINUX_WAIT = 0x7a667500, ZINUX_WAKE, ZINUX_CLOCK, ZINUX_YIELD, ZINUX_RETURN,
	ZINUX_FOLLOW, ZINUX_NUDGE, ZINUX_VACANCIES
};

enum zinux_outcome {
	ZINUX_DONE, ZINUX_AGAIN, ZINUX_TIMEOUT, ZINUX_INTERRUPTED, ZINUX_RESTARTABLE,
	ZINUX_DEADLOCK, ZINUX_NEEDS_TASK, ZINUX_REFUSED
};

#define ZINUX_CLOCK_OF(options) ((options) % 16)
#define ZINUX_OWNER_OF(options) ((options) >> 8)
#define ZINUX_MOVE_CODE (-0x7a10)

#endif
