/* The stores of a user's allocator, as offsets in its heap and source lines. */
#ifndef HEAPLAB_HEAP_WRITES_H
#define HEAPLAB_HEAP_WRITES_H

#include "diagnosis/verdict.h"
#include "observed_heap.h"

struct heap_write {
	const struct access *access;
	size_t offset; /* NO_OFFSET if it is outside the heap */
	size_t target; /* where its value points, or NO_OFFSET */
	const struct source_line *line; /* or NULL */
	const struct symbol
		*pointee; /* the variable that it points to, or NULL */
};

struct heap_writes {
	const struct logged_run *run;
	struct heap_write *items; /* in the order in which they were made */
	size_t count;
	size_t first_request; /* the stores of earlier ones were too many to keep */
	const struct heap_write
		*culprit;  /* the one that caused the fault, or NULL */
	size_t bad_offset; /* of the damage; or NO_OFFSET */

	/* The words that are still in the gaps: indexes of @items, by offset. */
	uint32_t *words;
	size_t word_count, applied_count;
};

struct write_range {
	const struct heap_write *first, *end;
};

void heap_writes_start(struct heap_writes *writes,
		       const struct diagnosis *diagnosis,
		       const struct observed_heap *observed);
void heap_writes_stop(struct heap_writes *writes);

/* @number counts requests from 1. 0 is the initialiser. */
struct write_range writes_of_request(const struct heap_writes *writes,
				     size_t number);

/* Brings the words up to date after request @number, which did @step. */
void heap_writes_advance(struct heap_writes *writes, size_t number,
			 const struct step *step);

/* The index in @words of the first word that ends above @offset. */
size_t find_word(const struct heap_writes *writes, size_t offset);

struct place_name {
	char text[MAX_FUNCTION_NAME + 32];
};

/* For a store outside the heap: "free_list", "bins+16", or its address. */
struct place_name name_place(const struct heap_writes *writes,
			     const struct heap_write *write);

#endif /* HEAPLAB_HEAP_WRITES_H */
