/*
 * What the fuzzer's subjects share: the input, read as a series of choices, and
 * the shadow, a plain table of the blocks that should be live.
 */
#ifndef TESTS_SHADOW_H
#define TESTS_SHADOW_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Something to make calls on. Each input is spent on one subject. */
struct subject {
	void (*start)(void);
	void (*step)(void);
	void (*finish)(void);
};

extern const struct subject allocator_subject, heap_subject, pool_subject;

_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

#define require(condition) \
	((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

/* @call fails: it gives @result and sets errno to @error. */
#define require_error(call, result, error) \
	require((errno = 0, (call) == (result)) && errno == (error))

/* Once the input is used up, every choice is 0. */
bool input_is_left(void);
size_t choose(size_t count); /* below @count */

struct call {
	void (*make)(void);
	size_t weight; /* how often it is chosen, against the others */
};

void make_a_call(const struct call *calls, size_t count);
#define make_one_of(calls) make_a_call(calls, sizeof(calls) / sizeof(calls[0]))

/* No machine has this much, and sums with it overflow. */
#define IMPOSSIBLE_SIZE ((size_t)1 << 48)

/* Above 0; often one chosen before, or near the edge of a size class. */
size_t choose_size(unsigned int largest_shift);

#define SHADOW_BLOCKS 256

struct block {
	char *ptr; /* NULL while the slot is vacant */
	size_t size;
	uint8_t stamp;
	char *former; /* the last block that was freed from this slot */
};

extern struct block shadow[SHADOW_BLOCKS];

static inline struct block *choose_block(void)
{
	return &shadow[choose(SHADOW_BLOCKS)];
}

/* Enter a new block, which must be aligned and overlap no other; stamp it. */
void shadow_add(struct block *block, void *ptr, size_t size, size_t alignment);

/* The same for a block that was resized, and must have kept its contents. */
void shadow_move(struct block *block, void *ptr, size_t size, size_t alignment);

/* Check a block's contents, and return it for freeing. */
void *shadow_remove(struct block *block);

/* Check every block's contents. Returns how many there are. */
size_t shadow_check_all(size_t *bytes);

/*
 * May a call be made wrongly now? Debug builds run addr2line to report each
 * such call, which takes as long as many whole inputs, so they get few.
 */
bool may_misuse(void);

/* Not NULL and not the start of a live block, but often close to one. */
void *choose_bad_pointer(void);

/* Set a limit on mapped memory, make a later mapping fail, or end both. */
void choose_shortage(void);
void end_shortage(void);

/* A request for @size bytes was refused. It must have had a reason. */
void require_fair_refusal(size_t size);

#endif /* TESTS_SHADOW_H */
