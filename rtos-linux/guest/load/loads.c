// SPDX-License-Identifier: MIT OR Apache-2.0
/* What Linux does for each --load. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <netinet/ip_icmp.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "loads.h"

long must(long result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

void insert_module(const char *path, const char *parameters)
{
	int file = must(open(path, O_RDONLY), path);

	must(syscall(SYS_finit_module, file, parameters, 0), path);
	close(file);
}

static void cpu_round(void)
{
	static volatile uint32_t state = 1;

	for (int i = 0; i < 5000; i++)
		state = state * 1664525 + 1013904223;
}

static void fork_round(void)
{
	pid_t child = must(fork(), "fork");

	if (child == 0)
		must(execl("/bin/true", "true", NULL), "/bin/true");
	must(waitpid(child, NULL, 0), "waitpid");
}

static void io_round(void)
{
	static char block[4096];
	int file = must(open("/tmp/load", O_RDWR | O_CREAT | O_TRUNC, 0600), "/tmp/load");

	for (int i = 0; i < 16; i++)
		must(write(file, block, sizeof(block)), "write");
	for (int i = 0; i < 16; i++)
		must(pread(file, block, sizeof(block), i * sizeof(block)), "read");
	close(file);
}

/* Pings the emulator's gateway, so that the Ethernet chip interrupts. */
static void net_round(void)
{
	static union {
		struct icmphdr header;
		char bytes[1024];
	} ping = { .header.type = ICMP_ECHO }, reply;
	static struct pollfd wire = { .fd = -1, .events = POLLIN };
	struct sockaddr_in gateway = { AF_INET, 0, { inet_addr("10.0.2.2") } };

	if (wire.fd < 0)
		wire.fd = must(socket(AF_INET, SOCK_RAW, IPPROTO_ICMP), "socket");
	ping.header.checksum = htons(~(ICMP_ECHO << 8));
	do {
		must(sendto(wire.fd, &ping, sizeof(ping), 0, (struct sockaddr *)&gateway,
			    sizeof(gateway)), "ping");
	} while (must(poll(&wire, 1, 1000), "poll") == 0);
	must(recv(wire.fd, &reply, sizeof(reply), 0), "recv");
}

/* printk writes to the serial port with interrupts disabled. */
static void console_round(void)
{
	static const char line[] = "load: a line for the console, as a talkative driver prints\n";
	static int log = -1;

	if (log < 0)
		log = must(open("/dev/kmsg", O_WRONLY), "/dev/kmsg");
	must(write(log, line, sizeof(line) - 1), "printk");
}

static void modules_round(void)
{
	insert_module("/lib/modules/ballast.ko", "");
	must(syscall(SYS_delete_module, "ballast", 0), "rmmod ballast");
}

const struct load loads[LOAD_KINDS] = {
	{ "cpu", cpu_round },
	{ "fork", fork_round },
	{ "io", io_round },
	{ "net", net_round },
	{ "console", console_round },
	{ "modules", modules_round },
};
