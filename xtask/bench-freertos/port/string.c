// SPDX-License-Identifier: MIT OR Apache-2.0
/* What FreeRTOS needs of a C library. */
#include <stdint.h>
#include <string.h>

struct __attribute__((may_alias)) four_words {
	uint32_t words[4];
};

/* A queue copies its messages with this, so aligned ones go four words at a time. */
__attribute__((used)) void *memcpy(void *to, const void *from, size_t bytes)
{
	char *out = to;
	const char *in = from;

	if ((((uintptr_t)out | (uintptr_t)in) & 3) == 0) {
		for (; bytes >= sizeof(struct four_words); bytes -= sizeof(struct four_words)) {
			*(struct four_words *)out = *(const struct four_words *)in;
			out += sizeof(struct four_words);
			in += sizeof(struct four_words);
		}
	}
	while (bytes--)
		*out++ = *in++;
	return to;
}

__attribute__((used)) void *memset(void *to, int value, size_t bytes)
{
	for (char *out = to; bytes--; out++)
		*out = value;
	return to;
}
