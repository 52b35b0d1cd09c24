/*
 * Hooks through which a user's compiled code reports each load and store.
 *
 * A compiler inserts these calls for -fsanitize=thread. ThreadSanitizer's own
 * library is not used: the hooks pass each access on to the write log.
 *
 * Calls of memcpy() and the like arrive here too, because the
 * linker's --wrap renames them. library/exports.list exports all of them.
 */
#include <string.h>

#include "write_log.h"

#define CALLER __builtin_return_address(0)

/* Only compiled code calls these, so no header declares them. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

void __tsan_init(void)
{
}

void __tsan_func_entry(const void *caller)
{
	log_library_base(CALLER);
	log_function_entry(caller);
}

void __tsan_func_exit(void)
{
	log_function_exit();
}

#define ACCESS_HOOK(name, log, size)                  \
	void __tsan_##name##size(const void *address) \
	{                                             \
		log(address, size, CALLER);           \
	}

#define ACCESS_HOOKS(size)                          \
	ACCESS_HOOK(read, log_load, size)           \
	ACCESS_HOOK(write, log_store, size)         \
	ACCESS_HOOK(unaligned_read, log_load, size) \
	ACCESS_HOOK(unaligned_write, log_store, size)

/* clang-format off */
ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)
/* clang-format on */

void __tsan_read_range(const void *address, size_t size)
{
	log_load(address, size, CALLER);
}

void __tsan_write_range(const void *address, size_t size)
{
	log_store(address, size, CALLER);
}

void __tsan_vptr_read(const void *address)
{
	log_load(address, sizeof(void *), CALLER);
}

void __tsan_vptr_update(const void *address)
{
	log_store(address, sizeof(void *), CALLER);
}

/* An atomic operation is replaced by its hook, which must carry it out. */

#define ORDER __ATOMIC_SEQ_CST

typedef uint8_t word8;
typedef uint16_t word16;
typedef uint32_t word32;
/* With -m32 it is aligned to only 4, and clang would need libatomic for it. */
typedef uint64_t word64 __attribute__((aligned(8)));

#define UPDATE_HOOK(bits, name, builtin)                                  \
	uint##bits##_t __tsan_atomic##bits##_##name(word##bits *word,     \
						    uint##bits##_t value) \
	{                                                                 \
		log_store(word, sizeof(*word), CALLER);                   \
		return builtin(word, value, ORDER);                       \
	}

#define COMPARE_HOOK(bits, name)                                          \
	int __tsan_atomic##bits##_##name(word##bits *word,                \
					 uint##bits##_t *expected,        \
					 uint##bits##_t value)            \
	{                                                                 \
		log_store(word, sizeof(*word), CALLER);                   \
		return __atomic_compare_exchange_n(word, expected, value, \
						   false, ORDER, ORDER);  \
	}

#define OTHER_ATOMIC_HOOKS(bits)                                           \
	uint##bits##_t __tsan_atomic##bits##_load(const word##bits *word)  \
	{                                                                  \
		log_load(word, sizeof(*word), CALLER);                     \
		return __atomic_load_n(word, ORDER);                       \
	}                                                                  \
	uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(         \
		word##bits *word, uint##bits##_t expected,                 \
		uint##bits##_t value)                                      \
	{                                                                  \
		log_store(word, sizeof(*word), CALLER);                    \
		return __sync_val_compare_and_swap(word, expected, value); \
	}

#define ATOMIC_HOOKS(bits)                               \
	UPDATE_HOOK(bits, store, __atomic_exchange_n)    \
	UPDATE_HOOK(bits, exchange, __atomic_exchange_n) \
	UPDATE_HOOK(bits, fetch_add, __atomic_fetch_add) \
	UPDATE_HOOK(bits, fetch_sub, __atomic_fetch_sub) \
	UPDATE_HOOK(bits, fetch_and, __atomic_fetch_and) \
	UPDATE_HOOK(bits, fetch_or, __atomic_fetch_or)   \
	UPDATE_HOOK(bits, fetch_xor, __atomic_fetch_xor) \
	COMPARE_HOOK(bits, compare_exchange_strong)      \
	COMPARE_HOOK(bits, compare_exchange_weak)        \
	OTHER_ATOMIC_HOOKS(bits)

/* clang-format off */
ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)
/* clang-format on */

void __tsan_atomic_thread_fence(void)
{
	__atomic_thread_fence(ORDER);
}

void __tsan_atomic_signal_fence(void)
{
}

/* compiler/compile.c has the list of the functions that are wrapped. */

void *__wrap_memmove(void *to, const void *from, size_t size)
{
	log_load(from, size, CALLER);
	log_store(to, size, CALLER);
	return memmove(to, from, size);
}

void *__wrap_memset(void *to, int byte, size_t size)
{
	log_store(to, size, CALLER);
	return memset(to, byte, size);
}

void __wrap_bzero(void *to, size_t size)
{
	log_store(to, size, CALLER);
	memset(to, 0, size);
}

void __wrap_bcopy(const void *from, void *to, size_t size)
{
	log_store(to, size, CALLER);
	memmove(to, from, size);
}

char *__wrap_strcpy(char *to, const char *from)
{
	log_store(to, strlen(from) + 1, CALLER);
	return strcpy(to, from);
}

char *__wrap_strncpy(char *to, const char *from, size_t size)
{
	log_store(to, size, CALLER);
	return strncpy(to, from, size);
}

#define ALIAS(name, of) typeof(of) name __attribute__((alias(#of)))

ALIAS(__wrap_memcpy, __wrap_memmove);
ALIAS(__wrap_mem_memcpy, __wrap_memmove);
ALIAS(__wrap_mm_memcpy, __wrap_memmove);
ALIAS(__wrap_mem_memset, __wrap_memset);
ALIAS(__wrap_mm_memset, __wrap_memset);

/* Clang 15 and later call these for the copies that they generate. */
ALIAS(__tsan_memcpy, __wrap_memmove);
ALIAS(__tsan_memmove, __wrap_memmove);
ALIAS(__tsan_memset, __wrap_memset);
