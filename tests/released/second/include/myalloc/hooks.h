/*
 * This allocator, with the signatures and the meanings of libc's functions. Give
 * them to a library as its allocator hooks, or compile C with
 * -Dmalloc=myalloc_malloc, -Dfree=myalloc_free and so on.
 *
 * They differ from myalloc() and myfree() in two ways. A size of 0 gives a
 * unique pointer. And a bad pointer is reported, and aborts the program. Blocks
 * may pass freely between the two sets of functions.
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
 * myalloc_malloc() - As malloc().
 * @size: In bytes; may be 0.
 *
 * Return: The block, or NULL with ENOMEM.
 */
void *myalloc_malloc(size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_calloc() - As calloc().
 * @count: How many elements; may be 0.
 * @size:  The size of each; may be 0.
 *
 * Return: The block, zeroed; or NULL with ENOMEM.
 */
void *myalloc_calloc(size_t count, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_realloc() - As glibc's realloc().
 * @ptr:  A live block, or NULL for a new one.
 * @size: Its new size. 0 frees a live block.
 *
 * Return: The block; NULL if it was freed; or NULL with ENOMEM, and @ptr as it
 * was.
 */
void *myalloc_realloc(void *ptr, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_reallocarray() - As reallocarray().
 * @ptr:   A live block, or NULL for a new one.
 * @count: How many elements.
 * @size:  The size of each.
 *
 * Return: As myalloc_realloc(). A product that overflows gives ENOMEM.
 */
void *myalloc_reallocarray(void *ptr, size_t count,
			   size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_aligned_alloc() - As aligned_alloc().
 * @alignment: A power of two.
 * @size:      In bytes; may be 0.
 *
 * Return: The block; or NULL with EINVAL or ENOMEM.
 */
void *myalloc_aligned_alloc(size_t alignment, size_t size) MYALLOC_NOEXCEPT;

/**
 * myalloc_free() - As free(). It keeps errno.
 * @ptr: A live block, or NULL.
 */
void myalloc_free(void *ptr) MYALLOC_NOEXCEPT;

/**
 * myalloc_strdup() - As strdup().
 * @text: The string to copy.
 *
 * Return: The copy, or NULL with ENOMEM.
 */
char *myalloc_strdup(const char *text) MYALLOC_NOEXCEPT;

/**
 * myalloc_strndup() - As strndup().
 * @text:   The string to copy.
 * @length: The most bytes to read of it. A NUL is always added.
 *
 * Return: The copy, or NULL with ENOMEM.
 */
char *myalloc_strndup(const char *text, size_t length) MYALLOC_NOEXCEPT;

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HOOKS_H */
