/*
 * Fills blocks with bytes that depend on a key and on their place, and finds
 * those that have changed. A block above 1 MiB is filled only in its first MiB
 * and its last 4 KiB, so that a trace may ask for more than the machine has.
 */
#ifndef HEAPLAB_FILL_PATTERN_H
#define HEAPLAB_FILL_PATTERN_H

#include <stddef.h>
#include <stdint.h>

#define PATTERN_INTACT SIZE_MAX

void pattern_fill(char *block, size_t size, uint64_t key);

/*
 * Checks the first @kept bytes of what was filled as @size bytes. Returns the
 * offset of the first wrong one, or PATTERN_INTACT.
 */
size_t pattern_check(const char *block, size_t size, size_t kept, uint64_t key);

#endif /* HEAPLAB_FILL_PATTERN_H */
