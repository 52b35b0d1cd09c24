/*
 * Stamping a block with a byte and checking it later, for the soak test and the
 * fuzzer. The front is filled whole. Beyond it the stamps thin out, so that a
 * giant block costs a few hundred pages, not all of them.
 */
#ifndef TESTS_STAMP_H
#define TESTS_STAMP_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define STAMP_DENSE_BYTES ((size_t)32 << 10)
#define STAMP_THINNING 16

static inline size_t stamp_dense_part(size_t size)
{
	return size < STAMP_DENSE_BYTES ? size : STAMP_DENSE_BYTES;
}

static inline void stamp(void *block, size_t size, uint8_t value)
{
	uint8_t *bytes = block;

	memset(bytes, value, stamp_dense_part(size));
	for (size_t at = STAMP_DENSE_BYTES; at < size;
	     at += at / STAMP_THINNING)
		bytes[at] = value;
	bytes[size - 1] = value;
}

/* Do the first @kept bytes, at least 1, still have what stamp() put there? */
static inline bool stamp_is_intact(const void *block, size_t size, size_t kept,
				   uint8_t value)
{
	const uint8_t *bytes = block;

	kept = kept < size ? kept : size;
	if (bytes[0] != value ||
	    memcmp(bytes, bytes + 1, stamp_dense_part(kept) - 1))
		return false;
	for (size_t at = STAMP_DENSE_BYTES; at < kept;
	     at += at / STAMP_THINNING) {
		if (bytes[at] != value)
			return false;
	}
	return kept < size || bytes[size - 1] == value;
}

#endif /* TESTS_STAMP_H */
