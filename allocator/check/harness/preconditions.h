/* Test whether a function of harness.h can see the program's allocations. */
#ifndef MYALLOC_PRECONDITIONS_H
#define MYALLOC_PRECONDITIONS_H

#include "allocator/check/checker.h"

/* Say that @function cannot work, and why. Returns -1 with ENOTSUP. */
int myalloc_cannot(const char *function, const char *why);

/* Each returns 0, or else does the above. Each includes those before it. */
int myalloc_need_debug_build(const char *function);
int myalloc_need_malloc(const char *function); /* in libmyalloc.so */
int myalloc_need_guards(const char *function);

/* These exist only in debug builds. */

/* A new mark. */
allocator_mark_t myalloc_take_mark(void);

/* A child has allocated here, so the program does use this allocator. */
void myalloc_note_use_in_child(void);

/* Why finding no leak since @mark would prove nothing; NULL if it would. */
const char *myalloc_why_cannot_check(allocator_mark_t mark);

/* What to add to "it made no allocation". */
const char *myalloc_hint_at_linking(void);

/* Count and list the program's blocks; or -1 after myalloc_cannot(). */
long myalloc_count_leaks(const char *function, allocator_mark_t since,
			 bool only_lost, int fd);

#endif /* MYALLOC_PRECONDITIONS_H */
