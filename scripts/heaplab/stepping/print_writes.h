/* Prints what a user's allocator wrote, for "heaplab step". */
#ifndef HEAPLAB_PRINT_WRITES_H
#define HEAPLAB_PRINT_WRITES_H

#include "heap_writes.h"
#include "text_diagram.h"

/* One line for each store of request @number. 0 is the initialiser. */
void print_stores(const struct style *style, const struct heap_writes *writes,
		  size_t number);

/* The blocks and the words between them, in address order, around @focus. */
void print_words(const struct style *style, const struct heap_writes *writes,
		 const struct snapshot *snapshot, size_t focus);

/* The fields about the stores of request @number, as JSON. */
void put_writes_fields(const struct heap_writes *writes, size_t number);

#endif /* HEAPLAB_PRINT_WRITES_H */
