/* Carries out one request on an engine. Every pass uses this. */
#ifndef HEAPLAB_PERFORM_H
#define HEAPLAB_PERFORM_H

#include "live_set.h"
#include "replay.h"

static inline void publish_progress(struct outcome *outcome, size_t index)
{
	atomic_store_explicit(&outcome->request, (uint32_t)index,
			      memory_order_relaxed);
}

/*
 * Carries out a request on @block, which holds NULL unless its id is live.
 * Returns NULL, or what went wrong.
 */
static inline const char *perform(const struct engine *engine,
				  const struct request *request,
				  struct live_block *block)
{
	if (request->kind == REQUEST_FREE || (block->start && !request->size)) {
		/* Not realloc(p, 0), on whose meaning allocators differ. */
		/* Only "f -1" frees NULL, which not every course allows. */
		if ((block->start || request->slot == NULL_SLOT) &&
		    engine->release(block->start, block->size))
			return "it refused to free a live block";
		block->start = NULL;
	} else if (block->start && block->size) {
		block->start = engine_reallocate(engine, block->start,
						 block->size, request->size);
	} else {
		if (block->start) /* a block of 0 bytes */
			engine->release(block->start, 0);
		block->start = engine->allocate(request->size);
	}
	block->size = request->size;
	return request->size && !block->start
		       ? "out of memory: it returned NULL"
		       : NULL;
}

#endif /* HEAPLAB_PERFORM_H */
