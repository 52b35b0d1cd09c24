/* The allocator lab's functions. Several threads may call them at once. */
#ifndef LAB_MYALLOC_H
#define LAB_MYALLOC_H

#include <stddef.h>

/**
 * myalloc() - Allocate a block, inside a region from vmalloc().
 * @size: Bytes wanted.
 *
 * Return: The uninitialised block, aligned to 8, and to 16 if @size is above 8.
 * NULL if @size is 0. NULL with ENOMEM if there is no memory, after which
 * everything still works.
 */
void *myalloc(size_t size);

/**
 * myfree() - Give a block back, so that its memory can be used again.
 * @ptr: What myalloc() returned, in this or any other thread; or NULL.
 *
 * Return: 0; or -1 with EINVAL, and nothing changed, if @ptr is neither NULL
 * nor the start of a live block.
 */
int myfree(void *ptr);

#endif /* LAB_MYALLOC_H */
