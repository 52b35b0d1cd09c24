/* Gives the buddy allocator real memory, so that "run" can check and time it. */
#ifndef HEAPLAB_BUDDY_ENGINE_H
#define HEAPLAB_BUDDY_ENGINE_H

#include "engine.h"

extern const struct engine buddy_engine;

#endif /* HEAPLAB_BUDDY_ENGINE_H */
