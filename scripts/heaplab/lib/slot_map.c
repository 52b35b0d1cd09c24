/* A hash table from live keys to slots, with linear probing. */
#include "slot_map.h"

#include <stdbool.h>

#include "array.h"
#include "random.h"

#define FIRST_TABLE_SIZE 64

struct slot_entry {
	uint64_t key;
	uint32_t slot;
	bool is_used;
};

/* The entry that holds @key, or else the unused one where it belongs. */
static struct slot_entry *probe(const struct slot_map *map, uint64_t key)
{
	size_t mask = map->table_size - 1;
	size_t at = hash64(key) & mask;

	while (map->table[at].is_used && map->table[at].key != key)
		at = (at + 1) & mask;
	return &map->table[at];
}

static void grow(struct slot_map *map)
{
	struct slot_entry *old = map->table;
	size_t old_size = map->table_size;

	map->table_size = old_size ? 2 * old_size : FIRST_TABLE_SIZE;
	map->table = array_new(map->table_size, sizeof(*old));
	for (size_t i = 0; i < old_size; i++)
		if (old[i].is_used)
			*probe(map, old[i].key) = old[i];
	array_free(old);
	map->spare = array_reserve(map->spare, map->table_size / 2,
				   sizeof(*map->spare));
}

uint32_t slot_map_find(const struct slot_map *map, uint64_t key)
{
	const struct slot_entry *entry = map->table ? probe(map, key) : NULL;

	return entry && entry->is_used ? entry->slot : NO_SLOT;
}

uint32_t slot_map_add(struct slot_map *map, uint64_t key)
{
	uint32_t slot = map->spare_count ? map->spare[--map->spare_count]
					 : map->slot_count++;

	if (map->slot_count > map->table_size / 2)
		grow(map);
	*probe(map, key) = (struct slot_entry){ key, slot, true };
	return slot;
}

uint32_t slot_map_remove(struct slot_map *map, uint64_t key)
{
	struct slot_entry *entry = map->table ? probe(map, key) : NULL;
	size_t mask = map->table_size - 1;
	size_t at;

	if (!entry || !entry->is_used)
		return NO_SLOT;
	map->spare[map->spare_count++] = entry->slot;
	entry->is_used = false;

	/* The gap would hide the entries after it, so place those anew. */
	at = (size_t)(entry - map->table);
	for (at = (at + 1) & mask; map->table[at].is_used;
	     at = (at + 1) & mask) {
		struct slot_entry moved = map->table[at];

		map->table[at].is_used = false;
		*probe(map, moved.key) = moved;
	}
	return map->spare[map->spare_count - 1];
}

void slot_map_clear(struct slot_map *map)
{
	array_free(map->table);
	array_free(map->spare);
	*map = (struct slot_map){ 0 };
}
