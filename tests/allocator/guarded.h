/* The fixture for tests of the debug checks, whatever MYALLOC_GUARDS says. */
#ifndef GUARDED_H
#define GUARDED_H

#include "contract_support.h"

static inline void with_guards(void)
{
	set(ALLOCATOR_OPT_GUARDS, 1);
}

/* No verifying: some leave damage on purpose, and some leave heaps. */
static inline void unmap_everything(void)
{
	expect_ok(allocator_cleanup());
	expect_ok(vmalloc_cleanup());
}

#define GUARDED_FIXTURE FIXTURE(with_guards, unmap_everything)

#endif /* GUARDED_H */
