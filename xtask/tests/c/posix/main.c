#include "parts.h"
#include <grp.h>
#include <sys/resource.h>

static char notes[256];
static size_t note_count;

void take_priority(int priority)
{
	OK(pthread_setschedparam(pthread_self(), priority ? SCHED_FIFO : SCHED_OTHER, &(struct sched_param){ priority }));
}

pthread_t start(int priority, void *(*body)(void *), void *argument)
{
	pthread_attr_t attributes;
	pthread_t thread;

	pthread_attr_init(&attributes);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, priority ? SCHED_FIFO : SCHED_OTHER);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ priority });
	OK(pthread_create(&thread, &attributes, body, argument));
	usleep(10000);
	return thread;
}

void *join(pthread_t thread)
{
	void *result;

	OK(pthread_join(thread, &result));
	return result;
}

void become_user(gid_t group)
{
	OK(setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 99, 99 }));
	OK(setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY }));
	OK(setgroups(0, NULL) || setgid(group) || setuid(1000));
}

void *shared_zeros(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	CHECK(memory != MAP_FAILED);
	return memset(memory, 0, bytes);
}

int64_t now(clockid_t clock)
{
	struct timespec time;

	OK(clock_gettime(clock, &time));
	return time.tv_sec * 1000 * MS + time.tv_nsec;
}

struct timespec after(clockid_t clock, int64_t time)
{
	time += now(clock);
	return (struct timespec){ time / (1000 * MS), time % (1000 * MS) };
}

void spin(int64_t time)
{
	for (int64_t end = now(CLOCK_MONOTONIC) + time; now(CLOCK_MONOTONIC) < end;)
		;
}

void note(char letter)
{
	notes[__atomic_fetch_add(&note_count, 1, __ATOMIC_RELAXED) % (sizeof(notes) - 1)] = letter;
}

void noted(const char *wanted, const char *function, int line)
{
	if (strcmp(notes, wanted))
		errx(1, "%s:%d: the order was \"%s\", and not \"%s\"", function, line, notes, wanted);
	memset(notes, 0, sizeof(notes));
	note_count = 0;
}

struct tasks {
	int count, moves;
	bool has[100];
};

static struct tasks read_tasks(void)
{
	FILE *file = fopen("/proc/zinux/tasks", "r");
	struct tasks tasks = { 0 };
	char line[256];
	int number;

	CHECK(file);
	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, "posix %*s %*s %d", &number) == 1) {
			tasks.count++;
			tasks.moves += atoi(strrchr(line, ' '));
			tasks.has[100 - number] = true;
		}
	}
	fclose(file);
	return tasks;
}

int count_tasks(void)
{
	return read_tasks().count;
}

int count_moves(void)
{
	return read_tasks().moves;
}

bool has_task_of(int priority)
{
	return read_tasks().has[priority];
}

int main(int count, char **arguments)
{
#define PART(name) { #name, name }
	static const struct {
		const char *name;
		void (*run)(void);
	} parts[] = { PART(policies), PART(inherited), PART(capacity), PART(hog), PART(unprivileged),
		      PART(clocks), PART(wide_times), PART(mutexes), PART(uncontended), PART(waits),
		      PART(queues), PART(interruptions), PART(stress), PART(garbage), PART(noisy) };

	setvbuf(stdout, NULL, _IONBF, 0);
	for (size_t part = 0; count == 2 && part < sizeof(parts) / sizeof(*parts); part++) {
		if (!strcmp(arguments[1], parts[part].name)) {
			parts[part].run();
			printf("%s passed\n", arguments[1]);
			return 0;
		}
	}
	errx(2, "no such part");
}
