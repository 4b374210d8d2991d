/* SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef LOADS_H
#define LOADS_H

/* One kind of work for Linux, in short rounds. */
struct load {
	const char *name;
	void (*round)(void);
};

#define LOAD_KINDS 6
extern const struct load loads[LOAD_KINDS];

/* Returns result, or ends the process if it is negative. */
long must(long result, const char *what);

void insert_module(const char *path, const char *parameters);

#endif
