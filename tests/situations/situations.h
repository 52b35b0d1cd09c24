/* Situations that ordinary programs get into. They call only libc. */
#ifndef SITUATIONS_H
#define SITUATIONS_H

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* An older glibc lacks this call, but libmyalloc.so has it everywhere. */
#if !__GLIBC_PREREQ(2, 33)
struct mallinfo2 {
	size_t arena, ordblks, smblks, hblks, hblkhd;
	size_t usmblks, fsmblks, uordblks, fordblks, keepcost;
};
__attribute__((weak)) struct mallinfo2 mallinfo2(void);
#endif

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define require(condition)                                      \
	do {                                                    \
		if (!(condition))                               \
			failed(__FILE__, __LINE__, #condition); \
	} while (0)

/* A situation returns if all went well. @word is the command's argument. */
#define SITUATION(name)                                           \
	static void name(const char *word);                       \
	__attribute__((constructor)) static void add_##name(void) \
	{                                                         \
		add_situation(#name, name);                       \
	}                                                         \
	static void name(const char *word __attribute__((unused)))

void add_situation(const char *name, void (*run)(const char *word));
__attribute__((noreturn)) void failed(const char *file, int line,
				      const char *condition);

pthread_t start(void *(*body)(void *), void *arg);

/* Fork a child that runs @job, unless it is NULL, and expect it to succeed. */
void in_child(void (*job)(void));

/* A block with every page written. */
char *filled(size_t size);

/* Use blocks of every kind, in every way. */
void exercise(void);

size_t mapped_bytes(void);
size_t resident_bytes(void);

#endif /* SITUATIONS_H */
