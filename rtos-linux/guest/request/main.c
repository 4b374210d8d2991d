// SPDX-License-Identifier: MIT OR Apache-2.0
/* request SERVICE [TEXT]: calls a real-time service, and prints its reply. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zinux-linux.h>

int main(int argc, char **argv)
{
	char message[ZINUX_MAX_MESSAGE_BYTES], *end = NULL;
	const char *text = argc > 2 ? argv[2] : "";
	unsigned long service = argc > 1 ? strtoul(argv[1], &end, 10) : 0;
	long bytes = strlen(text);

	if (argc > 3 || !end || end == argv[1] || *end)
		errx(2, "usage: request SERVICE [TEXT]");
	memcpy(message, text, bytes < sizeof(message) ? bytes : sizeof(message));
	bytes = zinux_request(service, message, bytes);
	if (bytes < 0)
		err(1, "service %lu", service);
	fwrite(message, 1, bytes, stdout);
	putchar('\n');
	return 0;
}
