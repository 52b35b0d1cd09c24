/*
 * Allocation functions that behave exactly like those of libc.
 *
 * Use them to make one library or one file use myalloc, while the rest of the
 * program keeps libc's malloc(). Pass them to a library that lets you set its
 * allocation functions, or compile C code with -Dmalloc=myalloc_malloc,
 * -Dfree=myalloc_free and so on.
 *
 * They differ from myalloc() and myfree() in two ways. A size of 0 gives a
 * unique pointer instead of NULL, and a bad pointer aborts the program with a
 * message. You may allocate a block with one set of functions and free it with
 * the other.
 */
#ifndef MYALLOC_HOOKS_H
#define MYALLOC_HOOKS_H

#include <stddef.h>

#ifdef __cplusplus
#define MYALLOC_NOEXCEPT noexcept
extern "C" {
#else
#define MYALLOC_NOEXCEPT
#endif

/**
 * myalloc_malloc() - Allocate a block, like malloc().
 * @size: The size of the block, in bytes. It may be 0.
 *
 * Return: The block, or NULL with ENOMEM.
 */
void *myalloc_malloc(size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_calloc() - Allocate an array of zeros, like calloc().
 * @count: The number of elements. It may be 0.
 * @size:  The size of each element. It may be 0.
 *
 * Return: The block, or NULL with ENOMEM.
 */
void *myalloc_calloc(size_t count, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_realloc() - Resize a block, like glibc's realloc().
 * @ptr:  A live block, or NULL to allocate a new one.
 * @size: The new size. If it is 0, a live block is freed.
 *
 * Return: The block; NULL if it was freed; or NULL with ENOMEM. After a
 * failure, the old block is unchanged.
 */
void *myalloc_realloc(void *ptr, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_reallocarray() - Resize an array, like reallocarray().
 * @ptr:   A live block, or NULL to allocate a new one.
 * @count: The number of elements.
 * @size:  The size of each element.
 *
 * Return: As for myalloc_realloc(); also NULL with ENOMEM if @count * @size
 * overflows.
 */
void *myalloc_reallocarray(void *ptr, size_t count,
			   size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_aligned_alloc() - Allocate an aligned block, like aligned_alloc().
 * @alignment: A power of two.
 * @size:      The size of the block, in bytes. It may be 0.
 *
 * Return: The block; or NULL with EINVAL or ENOMEM.
 */
void *myalloc_aligned_alloc(size_t alignment, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_free() - Free a block, like free(). It does not change errno.
 * @ptr: A live block, or NULL.
 */
void myalloc_free(void *ptr) MYALLOC_NOEXCEPT;

/**
 * myalloc_strdup() - Copy a string, like strdup().
 * @text: The string to copy.
 *
 * Return: The copy, or NULL with ENOMEM.
 */
char *myalloc_strdup(const char *text) MYALLOC_NOEXCEPT;

/**
 * myalloc_strndup() - Copy the start of a string, like strndup().
 * @text:   The string to copy.
 * @length: The most bytes to copy. The copy always ends with a zero byte.
 *
 * Return: The copy, or NULL with ENOMEM.
 */
char *myalloc_strndup(const char *text, size_t length) MYALLOC_NOEXCEPT;

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HOOKS_H */
