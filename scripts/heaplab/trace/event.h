/* One call of malloc(), realloc() or free() by a recorded program. */
#ifndef HEAPLAB_EVENT_H
#define HEAPLAB_EVENT_H

#include <stdint.h>

enum event_kind {
	EVENT_START, /* a program image begins: at first, and after each exec */
	EVENT_ALLOC,
	EVENT_REALLOC,
	EVENT_FREE,
	EVENT_HANDOVER /* libc gives the program a block that it allocated */
};

struct event {
	uint32_t kind;
	uint32_t is_by_libc; /* the call came from the C library */
	uint64_t old_address, address, size;
};

#endif /* HEAPLAB_EVENT_H */
