/* Asks nm and addr2line about a compiled library. Both come with the linker. */
#ifndef HEAPLAB_DEBUG_INFO_H
#define HEAPLAB_DEBUG_INFO_H

#include <stdint.h>

#include "lib/slot_map.h"
#include "library/named_calls.h"

struct symbol {
	char name[MAX_FUNCTION_NAME];
	char type; /* nm's letter: T is a function, and U is undefined */
	uint64_t offset, size;
};

struct symbols {
	struct symbol *items; /* by offset; array_free() them */
	size_t count;
};

/* It is empty if nm fails. @only_dynamic: what the library exports or needs. */
struct symbols read_symbols(const char *library, bool only_dynamic);

/* The variable that holds the byte at @offset in the library; or NULL. */
const struct symbol *variable_at(const struct symbols *symbols,
				 uint64_t offset);

struct source_line {
	const char *file, *function;
	unsigned int line;
	bool is_inlined; /* the next entry is then the line of the call */
};

/* The source lines of some instructions. Start it zeroed. */
struct line_table {
	struct slot_map slots; /* by the instruction's offset */
	uint32_t *offsets;     /* by slot */
	size_t *first_lines;   /* by slot, an index in @lines */
	struct source_line *lines;
	char *text; /* holds the strings */
};

void line_table_want(struct line_table *table, uint32_t offset);

/* Looks up all that was wanted. Returns false if addr2line fails. */
bool line_table_fill(struct line_table *table, const char *library);

/* NULL if it is not known. */
const struct source_line *line_table_find(const struct line_table *table,
					  uint32_t offset);

void line_table_release(struct line_table *table);

#endif /* HEAPLAB_DEBUG_INFO_H */
