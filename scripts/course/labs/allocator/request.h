/* A sequence of requests, and carrying it out with every check. */
#ifndef LAB_REQUEST_H
#define LAB_REQUEST_H

#include "support.h"

/* As in a trace. A search draws from a string of them. */
enum kind {
	ALLOCATE = 'a',
	FREE = 'f',
	RESIZE = 'r'
};

struct request {
	enum kind kind;
	size_t name; /* of the block: an index into the table of blocks */
	size_t size;
};

/*
 * Carry out @request on @block, by @resize if it is a RESIZE. Returns what is
 * wrong with the answer, or NULL. The text lasts until the next call.
 */
const char *perform(struct request request, struct block *block,
		    void *(*resize)(void *ptr, size_t size));

/* What is wrong with the contents of a live block, or NULL. */
const char *damage_to(const struct block *block);

#endif /* LAB_REQUEST_H */
