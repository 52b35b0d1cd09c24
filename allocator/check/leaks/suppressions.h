/*
 * Debug builds: suppressions, which name the sites whose blocks are no leaks. A
 * pattern matches any part of a function's name, of a source file's or of a
 * module's. In it * is any text, a first ^ is the start and a last $ the end.
 */
#ifndef MYALLOC_SUPPRESSIONS_H
#define MYALLOC_SUPPRESSIONS_H

#include "vmalloc/debug/stack/vm_symbolizer.h"

/* 0; or -1 with EINVAL if it is empty, or with ENOMEM. */
int myalloc_suppress(const char *pattern);

/* Add the lines "leak:PATTERN" of a file. 0, or -1 after saying why on @fd. */
int myalloc_suppress_from(const char *path, int fd);

/* Does any place of @site match? If so, that is noted in it. */
bool myalloc_is_suppressed(struct vm_symbolizer *symbolizer,
			   struct vm_stack_record *site);

#endif /* MYALLOC_SUPPRESSIONS_H */
