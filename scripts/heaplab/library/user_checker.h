/* For --verify: calls the user's own heap checker, such as mm_checkheap(). */
#ifndef HEAPLAB_USER_CHECKER_H
#define HEAPLAB_USER_CHECKER_H

#include "library.h"

#define VERIFIER_NAMES \
	"allocator_verify", "validate_heap", "mm_checkheap", "mm_check"

/* Sets @engine's verify() and caveat. The allocator has just been set up. */
void find_verifier(struct engine *engine, void *handle, bool init_gave_true);

#endif /* HEAPLAB_USER_CHECKER_H */
