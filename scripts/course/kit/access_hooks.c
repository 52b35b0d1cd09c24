/*
 * Telling the scheduler of each access to memory that your code makes.
 *
 * Your code is compiled with -fsanitize=thread, which puts a call before each
 * access, and is linked with this file instead of the sanitizer's library.
 */
#include <stdint.h>
#include <string.h>

#include "scheduler.h"

#define ORDER __ATOMIC_SEQ_CST

/* The compiler may pass flags of its own above these bits. */
#define ORDER_MASK 0xff

static void plain(enum access_kind kind, const void *addr)
{
	race_step((struct access){ kind, addr, false, memory_order_relaxed });
}

static void atomic(enum access_kind kind, const void *addr, int order)
{
	race_step((struct access){ kind, addr, true, order & ORDER_MASK });
}

void __tsan_init(void)
{
}

void __tsan_func_entry(void)
{
	race_enter();
}

void __tsan_func_exit(void)
{
	race_leave();
}

void __tsan_atomic_thread_fence(int order)
{
	atomic(ACCESS_FENCE, NULL, order);
}

void __tsan_atomic_signal_fence(void)
{
}

#define ACCESS(name, kind)                   \
	void __tsan_##name(const void *addr) \
	{                                    \
		plain(kind, addr);           \
	}

#define ACCESSES(bytes)                            \
	ACCESS(read##bytes, ACCESS_READ)           \
	ACCESS(write##bytes, ACCESS_WRITE)         \
	ACCESS(unaligned_read##bytes, ACCESS_READ) \
	ACCESS(unaligned_write##bytes, ACCESS_WRITE)

#define UPDATE(bits, type, name, builtin)                                    \
	type __tsan_atomic##bits##_##name(type *addr, type value, int order) \
	{                                                                    \
		atomic(ACCESS_WRITE, addr, order);                           \
		return builtin(addr, value, ORDER);                          \
	}

#define COMPARE(bits, type, name)                                           \
	int __tsan_atomic##bits##_##name(type *addr, type *old, type value, \
					 int order)                         \
	{                                                                   \
		atomic(ACCESS_WRITE, addr, order);                          \
		return __atomic_compare_exchange_n(addr, old, value, false, \
						   ORDER, ORDER);           \
	}

#define ATOMICS(bits, type)                                                    \
	UPDATE(bits, type, store, __atomic_exchange_n)                         \
	UPDATE(bits, type, exchange, __atomic_exchange_n)                      \
	UPDATE(bits, type, fetch_add, __atomic_fetch_add)                      \
	UPDATE(bits, type, fetch_sub, __atomic_fetch_sub)                      \
	UPDATE(bits, type, fetch_and, __atomic_fetch_and)                      \
	UPDATE(bits, type, fetch_or, __atomic_fetch_or)                        \
	UPDATE(bits, type, fetch_xor, __atomic_fetch_xor)                      \
	UPDATE(bits, type, fetch_nand, __atomic_fetch_nand)                    \
	COMPARE(bits, type, compare_exchange_strong)                           \
	COMPARE(bits, type, compare_exchange_weak)                             \
	type __tsan_atomic##bits##_load(const type *addr, int order)           \
	{                                                                      \
		atomic(ACCESS_READ, addr, order);                              \
		return __atomic_load_n(addr, ORDER);                           \
	}                                                                      \
	type __tsan_atomic##bits##_compare_exchange_val(type *addr, type old,  \
							type value, int order) \
	{                                                                      \
		atomic(ACCESS_WRITE, addr, order);                             \
		return __sync_val_compare_and_swap(addr, old, value);          \
	}

#define COPY(name, source)                                      \
	void *__tsan_##name(void *to, source from, size_t size) \
	{                                                       \
		plain(ACCESS_WRITE, to);                        \
		return name(to, from, size);                    \
	}

/* clang-format off */
ACCESS(read_range, ACCESS_READ)
ACCESS(write_range, ACCESS_WRITE)
ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)
ATOMICS(8, uint8_t)
ATOMICS(16, uint16_t)
ATOMICS(32, uint32_t)
ATOMICS(64, uint64_t)
COPY(memcpy, const void *)
COPY(memmove, const void *)
COPY(memset, int)
/* clang-format on */
