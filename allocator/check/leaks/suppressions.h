/*
 * Debug builds: suppressions, which name the sites whose blocks are no leaks. A
 * pattern matches any part of a function's name, of a source file's or of a
 * module's. In it * is any text, a first ^ is the start and a last $ the end.
 */
#ifndef MYALLOC_SUPPRESSIONS_H
#define MYALLOC_SUPPRESSIONS_H

#include "block_snapshot.h"
#include "vmalloc/debug/stack/vm_symbolizer.h"

/* 0; or -1 with EINVAL if it is empty, or with ENOMEM. */
int myalloc_suppress(const char *pattern);

/* Add those of a file. 0, or -1 after saying why on @fd. */
int myalloc_suppress_from(const char *path, int fd);

/* Is @block suppressed as a lost, or as a reachable one? Its site notes which. */
bool myalloc_is_suppressed(struct vm_symbolizer *symbolizer,
			   const struct live_block *block, bool as_lost,
			   bool as_reachable);

#endif /* MYALLOC_SUPPRESSIONS_H */
