/*
 * Formatted output that never allocates. stdio may call malloc(), which may be
 * this allocator, so no layer can use it.
 *
 * A format may use %s %c %d %u %x %p and %%, the sizes l, ll and z, a width
 * (digits or *), and the flags - and 0. No call changes errno.
 */
#ifndef VM_PRINT_H
#define VM_PRINT_H

#include <stdarg.h>
#include <stddef.h>

#define PRINTF_LIKE(at, first) __attribute__((format(printf, at, first)))

/* Write to @fd. Output of any length is written whole. */
void vm_print(int fd, const char *format, ...) PRINTF_LIKE(2, 3);
void vm_vprint(int fd, const char *format, va_list args) PRINTF_LIKE(2, 0);

/* Write to @buffer, cut to fit @size with its NUL. Returns the length kept. */
size_t vm_format(char *buffer, size_t size, const char *format, ...)
	PRINTF_LIKE(3, 4);
size_t vm_vformat(char *buffer, size_t size, const char *format, va_list args)
	PRINTF_LIKE(3, 0);

#endif /* VM_PRINT_H */
