/* Signals and cancellation, in each call that waits, for a task and for an ordinary thread. */
#include "parts.h"

enum call { SLEEP, SEMAPHORE, RECEIVE, CONDITION, MUTEX };

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, taken = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t semaphore, handled;
static mqd_t queue;
static int cancel_type, cancel_state;

static void tidy(void *call)
{
	/* The mutex checks that this thread has it again. */
	OK((intptr_t)call == CONDITION && pthread_mutex_unlock(&mutex));
	note('c');
	usleep(100);
	note('t');
}

static void *wait_in(void *call)
{
	struct timespec left = { 0, 300 * MS };
	int error = 0;
	char byte;

	OK(pthread_setcanceltype(cancel_type, NULL) || pthread_setcancelstate(cancel_state, NULL));
	pthread_cleanup_push(tidy, call);
	switch ((intptr_t)call) {
	case SLEEP:
		error = nanosleep(&left, &left) ? errno : 0;
		CHECK(!error || (left.tv_nsec > 0 && left.tv_nsec < 295 * MS));
		break;
	case SEMAPHORE:
		error = sem_wait(&semaphore) ? errno : 0;
		break;
	case RECEIVE:
		error = mq_receive(queue, &byte, 1, NULL) < 0 ? errno : 0;
		break;
	case CONDITION:
		error = pthread_mutex_lock(&mutex) || pthread_cond_wait(&condition, &mutex) || pthread_mutex_unlock(&mutex);
		break;
	case MUTEX:
		error = pthread_mutex_lock(&taken);
	}
	pthread_cleanup_pop(false);
	note('r');
	return (void *)error;
}

static void satisfy(enum call call)
{
	note('s');
	OK(call == SEMAPHORE ? sem_post(&semaphore) : call == RECEIVE ? mq_send(queue, "a", 1, 0) :
	   call == CONDITION ? pthread_cond_signal(&condition) : call == MUTEX ? pthread_mutex_unlock(&taken) : 0);
}

/* These calls are safe in a handler, even one that has interrupted another of them. */
static void handle(int signal)
{
	CHECK(now(CLOCK_MONOTONIC) > 0 && !sem_post(&handled));
}

static void check_signal(int priority, enum call call, int flags)
{
	bool fails = call == SLEEP || (call <= RECEIVE && !flags);
	pthread_t thread = start(priority, wait_in, (void *)call);

	OK(sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = handle, .sa_flags = flags }, NULL));
	OK(pthread_kill(thread, SIGUSR1) || sem_wait(&handled) || usleep(5000));
	if (!fails)
		satisfy(call);
	CHECK(join(thread) == (void *)(fails ? EINTR : 0));
	NOTED(fails ? "r" : "sr");
}

static void check_cancel(int priority, enum call call, int type, int state)
{
	bool is_cancelled = state == PTHREAD_CANCEL_ENABLE && (call != MUTEX || type == PTHREAD_CANCEL_ASYNCHRONOUS);
	pthread_t thread;

#ifdef __EXCEPTIONS
	/* The C library declares that a lock throws nothing, so the compiler leaves out the handler. */
	if (call == MUTEX && is_cancelled)
		return;
#endif
	cancel_type = type;
	cancel_state = state;
	thread = start(priority, wait_in, (void *)call);
	OK(pthread_cancel(thread) || usleep(5000));
	if (!is_cancelled)
		satisfy(call);
	CHECK(join(thread) == (is_cancelled ? PTHREAD_CANCELED : NULL));
	NOTED(is_cancelled ? "ct" : "sr");
}

static void a_cancelled_task_does_not_overtake_a_more_urgent_one(void)
{
	pthread_t thread;

	cancel_state = PTHREAD_CANCEL_ENABLE;
	thread = start(5, wait_in, (void *)SLEEP);
	OK(pthread_cancel(thread));
	note('m');
	join(thread);
	NOTED("mct");
}

static void sleep_through_a_stop(void)
{
	OK(usleep(100000));
}

static void a_signal_with_no_handler_ends_no_wait(void)
{
	pid_t child = start_child(sleep_through_a_stop);

	OK(usleep(50000) || kill(child, SIGSTOP) || usleep(5000) || kill(child, SIGCONT) || ending_of(child));
}

void interruptions(void)
{
	queue = mq_open("/interrupted", O_CREAT | O_RDWR, 0600, &(struct mq_attr){ .mq_maxmsg = 1, .mq_msgsize = 1 });
	OK(mq_unlink("/interrupted") || pthread_mutex_lock(&taken));
	for (int priority = ORDINARY; priority <= 10; priority += 10) {
		for (enum call call = SLEEP; call <= MUTEX; call++) {
			check_signal(priority, call, 0);
			check_signal(priority, call, SA_RESTART);
			check_cancel(priority, call, PTHREAD_CANCEL_ASYNCHRONOUS, PTHREAD_CANCEL_ENABLE);
			check_cancel(priority, call, PTHREAD_CANCEL_DEFERRED, PTHREAD_CANCEL_ENABLE);
			check_cancel(priority, call, PTHREAD_CANCEL_DEFERRED, PTHREAD_CANCEL_DISABLE);
		}
		OK(pthread_cond_destroy(&condition) || pthread_cond_init(&condition, NULL));
		take_priority(priority);
		a_signal_with_no_handler_ends_no_wait();
	}
	a_cancelled_task_does_not_overtake_a_more_urgent_one();
}
