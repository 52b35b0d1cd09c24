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

/**
 * myrealloc() - Change a block's size, without moving the block if possible.
 * @ptr:  A live block. If it is NULL, the function acts like myalloc().
 * @size: The number of bytes wanted. If it is 0, the function frees the block
 *        and returns NULL.
 *
 * The resized block has the same alignment as a block from myalloc(), and keeps
 * as much of its old contents as fits. If the block moves, the old block is
 * freed.
 *
 * Return: The block's address. On failure, the function changes nothing and
 * returns NULL. It sets errno to ENOMEM if there is no memory, or to EINVAL if
 * myfree() would refuse @ptr.
 */
void *myrealloc(void *ptr, size_t size);

/**
 * allocator_verify() - An optional function that checks your heap.
 *
 * After a test fails, the lab searches for a short sequence of requests that
 * also fails. If you write this function, the search calls it after every
 * request, and shows what it prints. It never costs you points.
 *
 * Return: 0 if the heap is consistent.
 */
int allocator_verify(void);

#endif /* LAB_MYALLOC_H */
