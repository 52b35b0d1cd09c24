/*
 * The earlier names of the hooks in vm_debug.h, for solutions that were written
 * with them. New code includes vm_debug.h.
 */
#ifndef VM_WATCH_H
#define VM_WATCH_H

#include "vmalloc/debug/vm_debug.h"

#define watch_unmap debug_on_unmap
#define watch_discard debug_on_discard

#endif /* VM_WATCH_H */
