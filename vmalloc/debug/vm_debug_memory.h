/*
 * Debug builds: pages for the checker's own use. vmalloc()'s limit, its counts
 * and injected failures do not see them, so those act as in a release build.
 */
#ifndef VM_DEBUG_MEMORY_H
#define VM_DEBUG_MEMORY_H

#include "vmalloc/lib/vm_util.h"

/* Zeroed pages, or NULL. */
void *vm_debug_memory_map(size_t length);
void vm_debug_memory_unmap(void *addr, size_t length);

/* The same between two pages that nothing may touch. Returns the lower one. */
void *vm_debug_memory_map_guarded(size_t length);

/* Discard these pages, and make any access to them fault. */
void vm_debug_memory_forbid(void *addr, size_t length);

/* Allow access to these pages again. False if the kernel refuses. */
bool vm_debug_memory_allow(void *addr, size_t length);

/* Can the 8 bytes at @addr be read? It does not fault, and it keeps errno. */
bool vm_is_readable(const void *addr);

/* Call @function on a roomy stack. That of a signal handler may be tiny. */
void vm_call_on_new_stack(void (*function)(void *arg), void *arg);

#endif /* VM_DEBUG_MEMORY_H */
