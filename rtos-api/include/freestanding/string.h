/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* All of the C library that a board has. */
#ifndef ZINUX_STRING_H
#define ZINUX_STRING_H

#include <stddef.h>

void *memcpy(void *to, const void *from, size_t bytes);
void *memmove(void *to, const void *from, size_t bytes);
void *memset(void *to, int byte, size_t bytes);
int memcmp(const void *a, const void *b, size_t bytes);
size_t strlen(const char *text);

#endif
