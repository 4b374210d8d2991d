#include "parts.h"
#include <sys/stat.h>

#define BYTES 4096
#define MESSAGES 4

static mqd_t queue;
static char message[BYTES];
static sem_t is_notified;

static void receive_all(void)
{
	struct mq_attr has;
	unsigned priority;

	while (!mq_getattr(queue, &has) && has.mq_curmsgs) {
		CHECK(mq_receive(queue, message, BYTES, &priority) == 1);
		note(message[0]);
		note('0' + priority);
	}
}

static void messages_come_by_priority_and_then_in_order(void)
{
	WITHOUT_MOVES(OK(mq_send(queue, "a", 1, 1) || mq_send(queue, "b", 1, 5) || mq_send(queue, "c", 1, 1) ||
			 mq_send(queue, "d", 1, 5)); receive_all());
	NOTED("b5d5a1c1");
}

static void stop_blocking(void)
{
	OK(mq_setattr(queue, &(struct mq_attr){ .mq_flags = O_NONBLOCK }, NULL));
}

static void open_as_another_user(void)
{
	become_user(1000);
	CHECK(mq_open("/queue", O_WRONLY) >= 0);
	FAILS(mq_open("/queue", O_RDONLY), EACCES);
	FAILS(mq_unlink("/queue"), EACCES);
}

static void each_misuse_has_its_error(void)
{
	mqd_t reader = mq_open("/queue", O_RDONLY | O_NONBLOCK);

	FAILS(mq_send(reader, "a", 1, 0), EBADF);
	FAILS(mq_receive(reader, message, BYTES, NULL), EAGAIN);
	OK(mq_close(reader));
	FAILS(mq_close(reader), EBADF);
	FAILS(mq_send(queue, message, BYTES + 1, 0), EMSGSIZE);
	FAILS(mq_send(queue, "a", 1, 32768), EINVAL);
	FAILS(mq_receive(queue, message, BYTES - 1, NULL), EMSGSIZE);
	FAILS(mq_timedreceive(queue, message, BYTES, NULL, &(struct timespec){ 0, -1 }), EINVAL);
	FAILS(mq_open("/none", O_RDONLY), ENOENT);
	FAILS(mq_open("/queue", O_CREAT | O_EXCL | O_RDWR, 0600, NULL), EEXIST);
	FAILS(mq_open("/empty", O_CREAT | O_RDWR, 0600, &(struct mq_attr){ .mq_msgsize = 1 }), EINVAL);
	OK(system("echo text >/dev/shm/zmq.text"));
	FAILS(mq_open("/text", O_RDWR), EINVAL);
	OK(ending_of(start_child(open_as_another_user)));

	OK(ending_of(start_child(stop_blocking)));
	FAILS(mq_receive(queue, message, BYTES, NULL), EAGAIN);
	OK(mq_setattr(queue, &(struct mq_attr){ 0 }, NULL));
}

static void send_for_ever(void)
{
	take_priority(ORDINARY);
	for (char count = 0;; count++)
		OK(mq_send(queue, memset(message, count, BYTES), BYTES, 0));
}

static void pass_for_ever(void)
{
	take_priority(ORDINARY);
	for (;;)
		CHECK(!mq_send(queue, message, BYTES, 0) && mq_receive(queue, message, BYTES, NULL) == BYTES);
}

static void a_task_receives_from_an_ordinary_process(void)
{
	pid_t child = start_child(send_for_ever);

	usleep(50000);
	WITHOUT_MOVES(for (char count = 0; count < 100; count++)
		CHECK(mq_receive(queue, message, BYTES, NULL) == BYTES && message[0] == count && message[BYTES - 1] == count));
	CHECK(!kill(child, SIGKILL) && ending_of(child) == SIGKILL);
}

static void drain(void)
{
	while (mq_timedreceive(queue, message, BYTES, NULL, &(struct timespec){ 0, 0 }) >= 0)
		;
	CHECK(errno == ETIMEDOUT);
}

/* The child spends most of its time with the queue's lock. */
static void a_kill_in_mid_call_spoils_nothing(void)
{
	for (int round = 0; round < 10; round++) {
		pid_t child;

		drain();
		child = start_child(pass_for_ever);
		usleep(15000 + 7 * round);
		CHECK(!kill(child, SIGKILL) && ending_of(child) == SIGKILL);
		drain();
		messages_come_by_priority_and_then_in_order();
	}
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
	CHECK(info->si_code == SI_MESGQ && info->si_value.sival_int == 7 && info->si_pid >= getpid());
	sem_post(&is_notified);
}

static void on_thread(union sigval value)
{
	sem_post(value.sival_ptr);
}

static void find_it_busy(void)
{
	FAILS(mq_notify(queue, &(struct sigevent){ .sigev_notify = SIGEV_NONE }), EBUSY);
}

static void send_one(void)
{
	OK(mq_send(queue, "a", 1, 0));
}

static void register_and_exit(void)
{
	OK(mq_notify(queue, &(struct sigevent){ .sigev_notify = SIGEV_NONE }));
}

static void a_message_for_an_empty_queue_is_notified_once(void)
{
	struct sigevent events[] = {
		{ .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1, .sigev_value.sival_int = 7 },
		{ .sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_thread, .sigev_value.sival_ptr = &is_notified },
	};

	OK(sigaction(SIGUSR1, &(struct sigaction){ .sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART }, NULL));
	OK(ending_of(start_child(register_and_exit)));
	for (int i = 0; i < 2; i++) {
		OK(mq_notify(queue, &events[i]) || mq_notify(queue, NULL) || mq_notify(queue, &events[i]));
		OK(ending_of(start_child(find_it_busy)));
		/* A process's own signal comes before the send returns. */
		OK(mq_send(queue, "a", 1, 0) || (i ? sem_wait : sem_trywait)(&is_notified));
		drain();
		OK(mq_send(queue, "a", 1, 0) || usleep(20000));
		FAILS(sem_trywait(&is_notified), EAGAIN);
		drain();
		OK(mq_notify(queue, &events[i]) || ending_of(start_child(send_one)) || sem_wait(&is_notified));
		drain();
	}
}

void queues(void)
{
	take_priority(50);
	umask(0);
	queue = mq_open("/queue", O_CREAT | O_RDWR, 0622, &(struct mq_attr){ .mq_maxmsg = MESSAGES, .mq_msgsize = BYTES });
	messages_come_by_priority_and_then_in_order();
	each_misuse_has_its_error();
	a_task_receives_from_an_ordinary_process();
	a_kill_in_mid_call_spoils_nothing();
	a_message_for_an_empty_queue_is_notified_once();
	OK(mq_unlink("/queue") || mq_close(queue));
}
