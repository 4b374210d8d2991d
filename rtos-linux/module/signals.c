// SPDX-License-Identifier: GPL-2.0
/* What the POSIX layer needs to know of signals, and the signal that tells it of a move. */
#include <linux/sched/signal.h>

#include "signals.h"

static bool has_handler(int signal)
{
	__sighandler_t handler = current->sighand->action[signal - 1].sa.sa_handler;

	return handler != SIG_DFL && handler != SIG_IGN;
}

/* Linux decides this as it delivers the signal, but by then it has forgotten the call. */
enum zinux_outcome zinux_interruption(void)
{
	enum zinux_outcome outcome = ZINUX_AGAIN;
	sigset_t pending;
	int signal;

	spin_lock_irq(&current->sighand->siglock);
	sigorsets(&pending, &current->pending.signal, &current->signal->shared_pending.signal);
	sigandnsets(&pending, &pending, &current->blocked);
	for (signal = 1; signal <= _NSIG && outcome == ZINUX_AGAIN; signal++)
		if (sigismember(&pending, signal) && has_handler(signal))
			outcome = current->sighand->action[signal - 1].sa.sa_flags & SA_RESTART ?
					  ZINUX_RESTARTABLE : ZINUX_INTERRUPTED;
	spin_unlock_irq(&current->sighand->siglock);
	return outcome;
}

void zinux_signal_move(int signal, enum zinux_move move)
{
	struct kernel_siginfo info;
	sigset_t only;

	if (!has_handler(signal))
		return;
	/* As in sigsuspend, the handler's return puts the old mask back. */
	if (sigismember(&current->blocked, signal)) {
		sigemptyset(&only);
		sigaddset(&only, signal);
		sigprocmask(SIG_UNBLOCK, &only, &current->saved_sigmask);
		set_restore_sigmask();
	}
	clear_siginfo(&info);
	info.si_signo = signal;
	info.si_code = ZINUX_MOVE_CODE + move;
	send_sig_info(signal, &info, current);
}
