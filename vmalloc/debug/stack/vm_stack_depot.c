/* The stack depot: a hash table that keeps each stack trace once. */
#include "vm_stack_depot.h"

#if MYALLOC_DEBUG
#include <string.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/lib/vm_fork.h"
#include "vmalloc/vm_boot_pool.h"
#include "vm_unwind.h"
#include "vmalloc/debug/vm_tools.h"

#define STATIC_SITES 256 /* so that a small program maps nothing */
#define BATCH_SIZE MIB
#define GROWTH 8

/* The stack that a call of ours uses while it has a block's address. */
#define WIPE_SIZE (2 * KIB)

/* Recursion can make new stacks without end. Past so many, they are cut. */
#define WHOLE_SITES_MAX 400000
#define CUT_DEPTH 8

__thread struct vm_call vm_this_call;
__thread unsigned int vm_pauses;

/* Guards all that follows. No other lock is taken while it is held. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
VM_FORK_TAKES(mutex, VM_RANK_DEBUG);

static struct vm_stack_record static_sites[STATIC_SITES];
static struct vm_boot_pool sites = {
	.record_size = sizeof(struct vm_stack_record),
	.static_records = static_sites,
	.static_count = STATIC_SITES,
	.batch_size = BATCH_SIZE,
	.map = vm_debug_memory_map,
	.unmap = vm_debug_memory_unmap,
};

static struct vm_stack_record *static_buckets[STATIC_SITES];
static struct vm_stack_record **buckets = static_buckets;
static size_t bucket_count = STATIC_SITES; /* a power of two */

static struct vm_stack_record unknown_site;

static uint32_t hash_of(const struct vm_stack *stack)
{
	uint64_t hash = 0;

	for (size_t i = 0; i < stack->depth; i++)
		hash = (hash ^ (uintptr_t)stack->frames[i]) * HASH_MULTIPLIER;
	return (uint32_t)(hash >> 32);
}

static struct vm_stack_record **bucket_for(uint32_t hash)
{
	return &buckets[hash & (bucket_count - 1)];
}

static void link_site(struct vm_stack_record *site)
{
	site->next = *bucket_for(site->hash);
	*bucket_for(site->hash) = site;
}

static void grow_table(void)
{
	struct vm_stack_record **old = buckets, **bigger;
	size_t old_count = bucket_count;

	bigger = vm_debug_memory_map(GROWTH * old_count * sizeof(*old));
	if (!bigger)
		return;
	buckets = bigger;
	bucket_count *= GROWTH;
	for (size_t i = 0; i < old_count; i++) {
		for (struct vm_stack_record *at = old[i], *next; at;
		     at = next) {
			next = at->next;
			link_site(at);
		}
	}
	if (old != static_buckets)
		vm_debug_memory_unmap(old, old_count * sizeof(*old));
}

static struct vm_stack_record *find(const struct vm_stack *stack, uint32_t hash)
{
	for (struct vm_stack_record *at = *bucket_for(hash); at;
	     at = at->next) {
		if (at->hash == hash && at->stack.depth == stack->depth &&
		    !memcmp(at->stack.frames, stack->frames,
			    stack->depth * sizeof(*stack->frames)))
			return at;
	}
	return NULL;
}

static struct vm_stack_record *find_or_add(struct vm_stack *stack)
{
	uint32_t hash = hash_of(stack);
	struct vm_stack_record *site = find(stack, hash);

	if (site)
		return site;
	if (sites.in_use >= WHOLE_SITES_MAX && stack->depth > CUT_DEPTH) {
		stack->depth = CUT_DEPTH;
		return find_or_add(stack);
	}
	if (vm_boot_pool_reserve(&sites))
		return &unknown_site;

	site = vm_boot_pool_alloc(&sites);

	/* Not the unused frames: a pointer left in one would hide a leak. */
	*site = (struct vm_stack_record){ .hash = hash,
					  .function = vm_this_call.function,
					  .stack.depth = stack->depth };
	memcpy(site->stack.frames, stack->frames,
	       stack->depth * sizeof(*stack->frames));
	link_site(site);
	if (sites.in_use > bucket_count)
		grow_table();
	return site;
}

struct vm_stack_record *vm_stack_of_call(void)
{
	struct vm_stack stack;
	struct vm_call call;

	if (!vm_this_call.caller)
		return &unknown_site;
	if (vm_this_call.site)
		return vm_this_call.site;

	/* The unwinder may allocate, which is no part of the program's call. */
	call = vm_call_suspend();
	vm_pauses++;
	vm_unwind_from(call.caller, &stack);
	vm_pauses--;
	vm_call_resume(call);

	pthread_mutex_lock(&mutex);
	vm_this_call.site = find_or_add(&stack);
	pthread_mutex_unlock(&mutex);
	return vm_this_call.site;
}

/*
 * Our frames and scratch registers are left with copies of a block's address.
 * Later they may lie in an unused part of a live frame, or be saved on the stack
 * by a signal or by the loader. The leak search would take them for pointers.
 */
static NOINLINE UNSANITIZED void wipe_stale_pointers(void)
{
	volatile uintptr_t below[WIPE_SIZE / sizeof(uintptr_t)];

	/* Not memset(): a call might save the address again, further down. */
	for (size_t i = 0; i < ARRAY_SIZE(below); i++)
		below[i] = 0;
#ifdef __x86_64__
	__asm__ volatile(".irp r, ecx, edx, esi, edi, r8d, r9d, r10d, r11d\n"
			 "xor %%\\r, %%\\r\n"
			 ".endr\n"
			 ".irp n, 0, 1, 2, 3, 4, 5, 6, 7\n"
			 "pxor %%xmm\\n, %%xmm\\n\n"
			 ".endr"
			 :
			 :
			 : "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11",
			   "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5",
			   "xmm6", "xmm7", "cc");
#endif
}

void vm_call_end(void)
{
	bool has_used_a_block = vm_this_call.site;

	vm_this_call = (struct vm_call){ 0 };
	if (has_used_a_block)
		wipe_stale_pointers();
}
#endif
