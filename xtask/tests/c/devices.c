/* A Linux program that uses and misuses what the probe's `part=devices` offers. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <zinux-linux.h>

#define FAILS(call, error) assert((long)(call) == -1 && errno == (error))

static void *volatile bad[] = { NULL, (void *)0x1000, (void *)0xc0008000, (void *)-1 };

static int events(int file)
{
	struct pollfd asked = { file, POLLIN | POLLOUT };

	assert(poll(&asked, 1, 0) >= 0);
	return asked.revents;
}

static void ignore(int signal)
{
}

static void fifos(void)
{
	int in = open("/dev/rtf6", O_RDONLY | O_NONBLOCK), out = open("/dev/rtf5", O_WRONLY | O_NONBLOCK);
	char bytes[100] = { 0 };

	FAILS(read(open("/proc/zinux/wait", O_RDONLY | O_NONBLOCK), bytes, 1), EAGAIN);
	FAILS(open("/dev/rtf9", O_RDONLY), ENXIO);
	assert(events(in) == POLLIN && events(out) == POLLOUT);
	for (int i = 0; i < 4; i++) {
		FAILS(read(in, bad[i], 8), EFAULT);
		FAILS(write(out, bad[i], 8), EFAULT);
	}
	FAILS(syscall(3 /* read */, in, bytes, (size_t)-1), EFAULT);
	FAILS(lseek(in, 1, SEEK_SET), ESPIPE);
	FAILS(ioctl(in, 0x1234, bytes), ENOTTY);
	FAILS(write(in, bytes, 1), EBADF);

	/* The failed reads took nothing. */
	assert(read(in, bytes, sizeof(bytes)) == 64 && bytes[0] == 0 && bytes[63] == 7);
	FAILS(read(in, bytes, 1), EAGAIN);
	assert(write(out, bytes, 60) == 60);
	FAILS(write(out, bytes, 8), EAGAIN);
	assert(!events(in) && !events(out));

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = ignore }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 20000 }, { 0, 20000 } }, NULL);
	fcntl(in, F_SETFL, 0);
	fcntl(out, F_SETFL, 0);
	FAILS(read(in, bytes, 1), EINTR);
	FAILS(write(out, bytes, 8), EINTR);
	setitimer(ITIMER_REAL, &(struct itimerval){ }, NULL);
}

static void services(void)
{
	char message[ZINUX_MAX_MESSAGE_BYTES] = "  word ";

	assert(zinux_request(0, message, 7) == 4 && !memcmp(message, "word", 4));
	FAILS(zinux_request(16, message, 1), EINVAL);
	FAILS(zinux_request(-1, message, 1), EINVAL);
	FAILS(zinux_request(9, message, 1), ENXIO);
	FAILS(zinux_request(0, message, 65), EMSGSIZE);
	FAILS(zinux_request(0, message, -1), EMSGSIZE);
	for (int i = 0; i < 4; i++)
		FAILS(zinux_request(0, bad[i], 8), EFAULT);
	FAILS(zinux_request(2, message, 1), EIO);
	if (!fork()) {
		assert(!setuid(1000));
		FAILS(zinux_request(0, message, 1), EPERM);
		puts("unprivileged: refused");
		exit(0);
	}
}

static void shared_memory(void)
{
	int file = open("/dev/rtshm/probe", O_RDWR), both = PROT_READ | PROT_WRITE;
	volatile uint32_t *words = mmap(NULL, 5000, both, MAP_SHARED, file, 0);

	FAILS(mmap(NULL, 3 * 4096, both, MAP_SHARED, file, 0), EINVAL);
	FAILS(mmap(NULL, 4096, both, MAP_SHARED, file, 1 << 30), EINVAL);
	FAILS(mmap(NULL, 4096, both, MAP_PRIVATE, file, 0), EINVAL);
	for (int i = 0; i < 4; i++)
		FAILS(read(file, bad[i], 8), EFAULT);
	words[0] = 41;
	usleep(30000);
	assert(words[1024] == 42);

	/* The mapping outlives the app, and so do the open FIFOs. */
	assert(!system("rmmod probe"));
	words[0] = 7;
	assert(words[0] == 7 && words[1024] == 42);
}

int main(void)
{
	fifos();
	services();
	shared_memory();
	puts("passed");
	return 0;
}
