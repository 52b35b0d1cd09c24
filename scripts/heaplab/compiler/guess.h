/* Guesses an allocator's functions and their arguments from their definitions. */
#ifndef HEAPLAB_GUESS_H
#define HEAPLAB_GUESS_H

#include "scanner.h"

/* Fills in the arguments of each call that was named without them. */
void infer_arguments(struct named_calls *named,
		     const struct definitions *known);

/* Names the likeliest function for each role. False without an ALLOC and a FREE. */
bool guess_functions(struct named_calls *named,
		     const struct definitions *known);

#endif /* HEAPLAB_GUESS_H */
