/* Debug builds: the checks of harness.h that are off unless asked for. */
#ifndef MYALLOC_OPTIONAL_CHECKS_H
#define MYALLOC_OPTIONAL_CHECKS_H

#include "harness.h"
#include "allocator/core/internal.h"
#include "vmalloc/debug/stack/vm_modules.h"
#include "vmalloc/debug/vm_blocks.h"

#define CHECKS_VARIABLE "MYALLOC_CHECK"
#define KNOWN_CHECKS (2 * ALLOCATOR_CHECK_QUIET - 1)

/* Written by the call below, on any thread. It orders nothing. */
extern HIDDEN atomic_uint myalloc_checks;

static inline bool is_checking(enum allocator_check check)
{
	return READ_ONCE(myalloc_checks) & check;
}

void myalloc_checks_set(unsigned int checks);

/* Take MYALLOC_CHECK's list of words. False, after saying why, if it is bad. */
bool myalloc_checks_parse(const char *text, unsigned int *out);

/* This thread's call is to free @block. Stop if it is the wrong one for it. */
void myalloc_check_form(const struct vm_block *block);

/* From now on, verify the heap at intervals that double. */
void myalloc_start_pacing(void);

/* Called for each allocation. */
void myalloc_pace_verifying(void);

#endif /* MYALLOC_OPTIONAL_CHECKS_H */
