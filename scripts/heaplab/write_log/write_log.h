/*
 * A log of the stores that a user's allocator makes.
 *
 * With -fsanitize=thread, a compiler puts a call before each load and store.
 * heaplab compiles a second copy of the allocator in that way, and supplies
 * those functions itself, in compiler_hooks.c. They fill this log, which is in
 * memory shared with the parent process, and so survives a crash.
 *
 * A 32-bit process may write the log, so each field has a fixed size.
 */
#ifndef HEAPLAB_WRITE_LOG_H
#define HEAPLAB_WRITE_LOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ACCESS_STACK_DEPTH 4
#define CRASH_STACK_DEPTH 12
#define RECENT_LOADS 64

/* A load or a store. Code addresses are offsets in the library; 0 is none. */
struct access {
	uint64_t address;
	uint64_t value; /* only if the size is at most 8 */
	uint32_t size;
	uint32_t request; /* counted from 1; 0 is the allocator's initialiser */
	uint32_t stack
		[ACCESS_STACK_DEPTH]; /* the instruction, then its callers */
};

struct recent_load {
	struct access access;
	uint64_t writes_before; /* the log's count at that time */
};

struct write_log {
	uint64_t capacity; /* of @writes, which is a ring buffer */
	uint64_t count;	   /* of all writes so far */
	uint64_t library_base;

	/* The last loads of the request that is expected to fail. */
	uint64_t failing_request, load_count;
	struct recent_load loads[RECENT_LOADS];

	/* Where the process crashed, hung or called exit(). */
	uint64_t has_bad_address, bad_address;
	uint64_t is_stack_full;
	uint32_t crash_stack[CRASH_STACK_DEPTH];

	struct access writes[];
};

/* The log also notes each time that heaplab fills a block with its pattern. */
static inline bool is_payload_fill(const struct access *write)
{
	return !write->stack[0];
}

static inline bool has_value(const struct access *access)
{
	return access->size <= sizeof(access->value);
}

/* Accesses to the stack, which lies below @stack_top, are left out. */
void write_log_start(struct write_log *log, const void *stack_top);

/* These three do nothing unless a log was started. */
void write_log_begin_request(size_t number);
void write_log_end_request(void);
void write_log_add_fill(const void *block, size_t size);

/* For compiler_hooks.c. @caller is a return address in the library. */
void log_library_base(const void *caller);
void log_function_entry(const void *caller);
void log_function_exit(void);
void log_load(const volatile void *address, size_t size, const void *caller);
void log_store(const volatile void *address, size_t size, const void *caller);

#endif /* HEAPLAB_WRITE_LOG_H */
