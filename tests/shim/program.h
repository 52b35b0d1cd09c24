/* A program that knows nothing of myalloc: it only calls libc's functions. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include <stdbool.h>
#include <stddef.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* Not assert(): an abort is what the tests of bad frees look for. */
#define require(condition) \
	((condition) ? (void)0 : failed(__FILE__, __LINE__, #condition))

/* The rest of this block is in neighbour.c, a library of the program's. */
__attribute__((noreturn)) void failed(const char *file, int line,
				      const char *condition);

/* Allocate, check and free blocks of every kind, enough to need every lock. */
void exercise(void);

/* How many times the library's constructor or fork handlers have done that. */
int early_exercises(void);

/* functions.c */
void call_every_function(void);

/* misuse.c. Returns only if the program was not stopped. */
void misuse(const char *function, const char *mistake, size_t size);

#endif /* PROGRAM_H */
