/*
 * Debug builds: find out who allocated a block. Once malloc() is ours, the C
 * library and the test framework allocate here too. Their blocks are not the
 * program's leaks, and their allocations are never made to fail.
 *
 * The caller holds no lock of ours.
 */
#ifndef MYALLOC_ORIGIN_H
#define MYALLOC_ORIGIN_H

#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/debug/stack/vm_stack_depot.h"

enum origin {
	BY_PROGRAM = 1, /* directly, or with the likes of strdup() */
	BY_RUNTIME,	/* serving the program; it may keep the block */
	BY_FRAMEWORK,	/* Check, cmocka or googletest */
	BY_LIBC_ITSELF	/* the loader, or libc for a stream or a thread */
};

/* Slow the first time for each site, as it reads symbol tables. Keeps errno. */
enum origin myalloc_origin_of(struct vm_stack_record *site);

/* Did all of the site's code come with the system, as /usr/bin/gcc does? */
bool myalloc_is_system_code(const struct vm_stack_record *site);

#endif /* MYALLOC_ORIGIN_H */
