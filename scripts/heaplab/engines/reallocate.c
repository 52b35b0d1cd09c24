/* Reallocates a block on an engine, even if that has no realloc(). */
#include <string.h>

#include "engine.h"

/* Above this size, a move copies only the pieces that differ. */
#define SPARSE_COPY_SIZE ((size_t)64 << 20)
#define SPARSE_COPY_PIECE 4096

/* Most of a block of gigabytes was never touched, and is to stay that way. */
static void copy_block(char *to, const char *from, size_t size)
{
	size_t done = 0;

	if (size > SPARSE_COPY_SIZE)
		for (; size - done > SPARSE_COPY_PIECE;
		     done += SPARSE_COPY_PIECE)
			if (memcmp(to + done, from + done, SPARSE_COPY_PIECE))
				memmove(to + done, from + done,
					SPARSE_COPY_PIECE);
	memmove(to + done, from + done, size - done);
}

void *engine_move_block(const struct engine *engine, void *ptr, size_t old_size,
			size_t size)
{
	void *moved = engine->allocate(size);

	if (moved) {
		copy_block(moved, ptr, old_size < size ? old_size : size);
		engine->release(ptr, old_size);
	}
	return moved;
}

void *engine_reallocate(const struct engine *engine, void *ptr, size_t old_size,
			size_t size)
{
	if (engine->reallocate)
		return engine->reallocate(ptr, old_size, size);
	if (engine->resize_in_place && !engine->resize_in_place(ptr, size))
		return ptr;
	return engine_move_block(engine, ptr, old_size, size);
}
