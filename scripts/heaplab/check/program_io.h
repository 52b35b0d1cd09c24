/*
 * The standard files of a program that is run more than once. Every run gets the
 * same input, and the output of two runs can be compared.
 */
#ifndef HEAPLAB_PROGRAM_IO_H
#define HEAPLAB_PROGRAM_IO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum io_mode {
	IO_ONLY_RUN,  /* the program has heaplab's own three files */
	IO_FIRST_RUN, /* the same, but its input is remembered */
	IO_LATER_RUN /* it gets that input again, and its output is only hashed */
};

/* Each array has a pipe's end for standard input, output and error; or -1. */
struct program_io {
	enum io_mode mode;
	int ours[3], theirs[3];
	size_t sent;
	uint64_t hashes[2]; /* of its output and of its errors */
};

/* Before the fork; then in the child, and in the parent. */
void io_prepare(struct program_io *io, enum io_mode mode);
void io_give_to_child(const struct program_io *io);
void io_close_childs_ends(struct program_io *io);

/* Move what bytes can be moved, or wait until a signal or the time is up. */
void io_pump(struct program_io *io, int milliseconds);

/* Take the last of the output, and close the pipes. */
void io_finish(struct program_io *io);

#endif /* HEAPLAB_PROGRAM_IO_H */
