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

/**
 * myrealloc() - Change a block's size, in place if possible.
 * @ptr:  A live block; or NULL, to allocate as myalloc() does.
 * @size: Bytes wanted; or 0, to free the block and return NULL.
 *
 * Return: The block, aligned as by myalloc(), with as much of its old contents
 * as fits. If it has moved, the old one is freed. NULL with ENOMEM if there is
 * no memory, or with EINVAL if myfree() would refuse @ptr; nothing changes then.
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
