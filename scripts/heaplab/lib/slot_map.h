/*
 * A hash table that maps ids or addresses to small array indexes.
 *
 * Gives each live key (a trace's id, or an address) a slot: a small number that
 * can index an array. Slots count from 0 and are reused, so memory follows the
 * number of live keys, however sparse they are. A zeroed map is empty.
 */
#ifndef HEAPLAB_SLOT_MAP_H
#define HEAPLAB_SLOT_MAP_H

#include <stddef.h>
#include <stdint.h>

#define NO_SLOT UINT32_MAX

struct slot_map {
	struct slot_entry *table; /* open addressing, at most half full */
	size_t table_size;	  /* 0, or a power of two */
	uint32_t *spare;	  /* a stack of the slots given back */
	uint32_t spare_count;
	uint32_t slot_count; /* live and spare */
};

/* The slot of @key, or NO_SLOT. */
uint32_t slot_map_find(const struct slot_map *map, uint64_t key);

/* Adds @key, which must be absent. It gets the slot removed last, if any. */
uint32_t slot_map_add(struct slot_map *map, uint64_t key);

/* Removes @key. Returns the slot that it had, or NO_SLOT. */
uint32_t slot_map_remove(struct slot_map *map, uint64_t key);

/* Releases the memory and leaves the map empty. */
void slot_map_clear(struct slot_map *map);

#endif /* HEAPLAB_SLOT_MAP_H */
