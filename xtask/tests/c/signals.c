// SPDX-License-Identifier: MIT OR Apache-2.0
/* Signals itself, so that Linux has work to do on each way back to user mode. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static volatile sig_atomic_t caught;

static void count(int number)
{
	caught++;
}

int main(void)
{
	signal(SIGUSR1, count);
	for (int sent = 0; sent < 30000; sent++)
		kill(getpid(), SIGUSR1);
	printf("caught %d\n", caught);
	return 0;
}
