/* Prints by how many nanoseconds Linux's clock drifts from the board's in a minute. */
#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>
#include <zinux-linux.h>

static int64_t linux_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

/* Tries until no task has come between the readings. */
static int64_t offset(void)
{
	int64_t before, board[ZINUX_MAX_MESSAGE_BYTES / 8];

	do {
		before = linux_now();
		assert(zinux_request(1, board, 0) == 8);
	} while (linux_now() - before > 300000);
	return before - board[0];
}

int main(void)
{
	int64_t first = offset();

	sleep(60);
	printf("zinux: fact drift_ns=%lld\n", (long long)(offset() - first));
	return 0;
}
