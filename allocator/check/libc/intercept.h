/*
 * The debug libmyalloc.so: defining a function in place of libc's, and calling
 * the real one from it.
 *
 *	INTERCEPT(int, puts, const char *text)
 *	{
 *		...
 *		return REAL(puts)(text);
 *	}
 *
 * In C the function is called intercept_puts, and only the linker knows it as
 * puts. So it does not matter how libc's headers declare or rename puts.
 */
#ifndef MYALLOC_INTERCEPT_H
#define MYALLOC_INTERCEPT_H

#include <stdatomic.h>

#include "vmalloc/lib/vm_util.h"

struct real_function {
	const char *name;
	void *_Atomic address; /* NULL until it has been found */
};

void *myalloc_find_real(struct real_function *real);

static inline void *real_address(struct real_function *real)
{
	void *address =
		atomic_load_explicit(&real->address, memory_order_relaxed);

	return address ? address : myalloc_find_real(real);
}

/* The linker gathers the entries of this section into one array. */
#define IN_TABLE __attribute__((section("myalloc_real"), used, aligned(8)))

#define INTERCEPT(type, name, ...)                                          \
	static struct real_function real_##name IN_TABLE = { #name, NULL }; \
	type intercept_##name(__VA_ARGS__) __asm__(#name);                  \
	type intercept_##name(__VA_ARGS__)

#define REAL(name) ((__typeof__(&intercept_##name))real_address(&real_##name))

#endif /* MYALLOC_INTERCEPT_H */
