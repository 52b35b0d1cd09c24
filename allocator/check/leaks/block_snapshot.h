/*
 * Debug builds: a copy of the list of live blocks, on which a search can mark
 * those that it reaches. Like the kernel's kmemleak, the search takes any
 * aligned word that holds an address inside a block for a pointer to it.
 */
#ifndef MYALLOC_BLOCK_SNAPSHOT_H
#define MYALLOC_BLOCK_SNAPSHOT_H

#include "vmalloc/debug/vm_block_table.h"

/* Where a search starts. Each has a bit in a block's @reached. */
enum search_start {
	FROM_RUNTIME = 1, /* enters only the runtime's own blocks */
	FROM_ANYWHERE = 2
};

struct live_block {
	char *start;
	size_t size;
	struct vm_stack_record *site;
	uint8_t source, form;
	bool is_new; /* made since the mark */
	bool was_paused;
	bool by_runtime; /* the C or C++ library called malloc() */
	bool is_stream;	 /* it is a FILE */
	uint8_t reached;
};

struct snapshot {
	struct live_block *blocks; /* in address order */
	size_t count;
	enum search_start search;
	size_t *to_visit; /* reached, but not yet looked into */
	size_t to_visit_count;
	char *buffer;
	void *memory; /* holds those three arrays */
	size_t memory_size;
};

/* The caller holds the block table's lock, for all but myalloc_snapshot_free(). */

/* Empty, if no block is as new as @mark. 0, or -1 with ENOMEM. */
int myalloc_snapshot_take(struct snapshot *snapshot, uint64_t mark);
void myalloc_snapshot_free(struct snapshot *snapshot);

void myalloc_snapshot_reach(struct snapshot *snapshot,
			    struct live_block *block);

/* Reach what the words of a range point to. Pages that fault are skipped. */
void myalloc_snapshot_scan(struct snapshot *snapshot, const void *start,
			   size_t length);

/* Go on until every block that has been reached has been looked into. */
void myalloc_snapshot_follow(struct snapshot *snapshot);

#endif /* MYALLOC_BLOCK_SNAPSHOT_H */
