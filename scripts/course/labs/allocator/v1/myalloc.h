/* The allocator lab's functions. Several threads may call them at once. */
#ifndef LAB_MYALLOC_H
#define LAB_MYALLOC_H

#include <stddef.h>

/**
 * myalloc() - Allocate a block inside a region that came from vmalloc().
 * @size: The number of bytes wanted.
 *
 * The block's address is a multiple of 16. If @size is 8 or less, a multiple of
 * 8 is enough. The block's contents are uninitialised.
 *
 * Return: The block's address, or NULL if @size is 0. If there is no memory,
 * the result is NULL with errno set to ENOMEM, and the allocator must still
 * work afterwards.
 */
void *myalloc(size_t size);

/**
 * myfree() - Free a block, so that its memory can be used again.
 * @ptr: An address that myalloc() returned, in this thread or in any other. If
 *       it is NULL, the function does nothing and returns 0.
 *
 * Return: 0 on success. If @ptr is neither NULL nor the start of a live block,
 * the function changes nothing, and returns -1 with errno set to EINVAL.
 */
int myfree(void *ptr);

#endif /* LAB_MYALLOC_H */
