/*
 * A program of cases for heaplab check: "PROGRAM NAME" runs one. A comment
 * "@NAME: words" stands on the line that its report must give, with those words.
 * It is compiled with cases.c.
 */
#ifndef CASES_H
#define CASES_H

#include <stddef.h>

/* Through pointers, so that neither a compiler nor a linter sees the faults. */
extern void *(*volatile get)(size_t);
extern void (*volatile put)(void *);
extern const char *volatile hello;
extern volatile size_t one;
extern volatile long seen;

/* Keeps a block from being lost, until the next one takes its place. */
extern void *volatile kept;

void offer_case(const char *name, void (*run)(void));

#define CASE(name)                                                  \
	static void name(void);                                     \
	static __attribute__((constructor)) void offer_##name(void) \
	{                                                           \
		offer_case(#name, name);                            \
	}                                                           \
	static __attribute__((noinline)) void name(void)

#endif /* CASES_H */
