/* A 1 ms thread stores to each of its pages while Linux forks it and compacts memory. */
#include "parts.h"

#define PAGE_BYTES 4096
#define PAGES 512

static volatile char *pages[PAGES];

static void write_pages(void *unused)
{
	for (char value = 0;; value++) {
		for (int page = 0; page < PAGES; page++)
			*pages[page] = value;
		zinux_job_wait_next_period(&(uint32_t){ 0 });
	}
}

static void spoil_own_copy(void)
{
	for (int page = 0; page < PAGES; page++)
		pages[page][1] = 1;
}

static char *map_pages(size_t count)
{
	char *start = mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	CHECK(start != MAP_FAILED);
	return start;
}

void memory(void)
{
	ZinuxTaskSpec spec = ZINUX_TASK("writer", write_pages);
	const size_t stride = 8;
	ZinuxHandle writer;
	sigset_t children;
	char *block;

	/* system() blocks SIGCHLD in its caller, and Linux would then give that signal to the writer. */
	sigemptyset(&children);
	sigaddset(&children, SIGCHLD);
	CHECK(!sigprocmask(SIG_BLOCK, &children, NULL));
	CHECK(zinux_now() > 0);
	/* Scattered pages are those that compaction wants to move. */
	block = map_pages(PAGES * stride);
	for (int page = 0; page < PAGES; page++) {
		pages[page] = block + page * stride * PAGE_BYTES;
		CHECK(!munmap((char *)pages[page] + PAGE_BYTES, (stride - 1) * PAGE_BYTES));
	}
	spec.timing.period = ZINUX_MS(1);
	OK(zinux_task_spawn(&spec, &writer));
	for (int round = 0; round < 5; round++) {
		CHECK(ending_of(start_child(spoil_own_copy)) == 0);
		CHECK(system("echo 1 >/proc/sys/vm/compact_memory; echo 3 >/proc/sys/vm/drop_caches") == 0);
	}
	for (int page = 0; page < PAGES; page++)
		CHECK(pages[page][1] == 0);
	CHECK(system("sleep 0.1; cat /proc/zinux/tasks") == 0);
}
