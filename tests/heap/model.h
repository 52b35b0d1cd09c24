/* A heap as a sorted array: slow, simple, and with none of its code. */
#ifndef TESTS_MODEL_H
#define TESTS_MODEL_H

#include "heap.h"
#include "tests/support/testing.h"

#define MODEL_MAX_BLOCKS 2048

struct model_block {
	uintptr_t start;
	size_t size;
	bool is_free;
	uintptr_t region; /* where its region starts */
};

struct model {
	heap_strategy_t strategy;
	bool deferred;
	uintptr_t end_of_capacity; /* 0 unless the heap is contiguous */
	size_t count;
	struct model_block blocks[MODEL_MAX_BLOCKS];
};

void model_add_region(struct model *model, uintptr_t start, size_t size);
void model_remove_block(struct model *model, size_t index);

/* The block's address, or 0. Only a contiguous model grows by itself. */
uintptr_t model_allocate(struct model *model, size_t size, size_t alignment);

/* @start is an allocated block's. */
bool model_resize(struct model *model, uintptr_t start, size_t size);
void model_free(struct model *model, uintptr_t start);

/* Returns the number of merges. */
size_t model_merge(struct model *model);

#endif /* TESTS_MODEL_H */
