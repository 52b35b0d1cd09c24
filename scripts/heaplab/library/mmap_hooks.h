/* Intercepts a loaded library's calls of mmap(), munmap() and mremap(). */
#ifndef HEAPLAB_MMAP_HOOKS_H
#define HEAPLAB_MMAP_HOOKS_H

/* @library is from dlopen(). What was loaded with it is hooked too. */
void hook_mapping_calls(void *library);

#endif /* HEAPLAB_MMAP_HOOKS_H */
