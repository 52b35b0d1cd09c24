/*
 * Walking the stack, in two ways. The compiler's own unwinder copes with every
 * frame, but works each one out afresh, which would be most of the cost of a
 * debug build. So on x86-64 ordinary frames are stepped over by a rule that is
 * remembered for each return address, as with the kernel's ORC tables.
 *
 * backtrace() is of no use here: it loads the unwinder with dlopen(), which is
 * not safe from inside malloc().
 */
#include "vm_unwind.h"

#if MYALLOC_DEBUG
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

#include "vm_cfi.h"
#include "vmalloc/debug/vm_tools.h"

/* The program's call lies no deeper than this below the unwinder. */
#define OWN_FRAMES_MAX 32

/* All of the unwinder's code lies within this distance of its entry point. */
#define UNWINDER_REACH (32 * KIB)

#define RULE_BITS 14

/* The registers that a call preserves, by their numbers in DWARF. */
#if defined(__x86_64__)
#define PRESERVED 3, 6, 12, 13, 14, 15
#elif defined(__aarch64__)
#define PRESERVED 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29
#endif

/* The stack pointer of the frame at which this thread's stacks end, or 0. */
static __thread uintptr_t last_frame;

/* A function's canonical frame address is its caller's stack pointer. */
NOINLINE void vm_unwind_end_here(void)
{
	last_frame = (uintptr_t)__builtin_dwarf_cfa();
}

struct walk {
	const void *first; /* the frames before this one are our own */
	size_t skipped;
	struct vm_stack *stack;
};

/* Returns whether the walk goes on. */
static bool add_frame(struct walk *walk, const void *address,
		      uintptr_t stack_pointer)
{
	struct vm_stack *stack = walk->stack;

	if (!address || stack_pointer == last_frame)
		return false;
	if (!stack->depth && address != walk->first)
		return ++walk->skipped < OWN_FRAMES_MAX;
	stack->frames[stack->depth++] = address;
	return stack->depth < VM_STACK_FRAMES;
}

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *arg)
{
	struct walk *walk = arg;
	int was_interrupted;
	uintptr_t address = _Unwind_GetIPInfo(frame, &was_interrupted);

	/* Make it look like a return address, which lies past its call. */
	address += (uintptr_t)was_interrupted;
	if (was_interrupted && !walk->first)
		walk->first = (const void *)address;
	return add_frame(walk, (const void *)address, _Unwind_GetCFA(frame))
		       ? _URC_NO_REASON
		       : _URC_END_OF_STACK;
}

#ifdef __x86_64__
/*
 * Threads share these with no lock. @key is the return address, XOR the rule,
 * XOR the call's own code. So it fits neither a slot that is half written, nor
 * one from a library that has since made way for another.
 */
static struct slot {
	_Atomic uint64_t key, rule;
} slots[1 << RULE_BITS];

_Static_assert(sizeof(struct vm_cfi_rule) == sizeof(uint64_t), "one word");

static UNSANITIZED uint64_t key_for(const char *address, uint64_t rule)
{
	uint32_t code;

	__builtin_memcpy(&code, address - sizeof(code), sizeof(code));
	return (uintptr_t)address ^ rule ^ (uint64_t)code << 32;
}

static struct vm_cfi_rule rule_for(const char *address)
{
	struct slot *slot = &slots[(uintptr_t)address * HASH_MULTIPLIER >>
				   (64 - RULE_BITS)];
	uint64_t key = atomic_load_explicit(&slot->key, memory_order_relaxed);
	uint64_t word = atomic_load_explicit(&slot->rule, memory_order_relaxed);
	struct vm_cfi_rule rule;

	/* The low halves first: a stray address has no code to read. */
	if ((uint32_t)(key ^ word) == (uint32_t)(uintptr_t)address &&
	    key == key_for(address, word)) {
		memcpy(&rule, &word, sizeof(rule));
		return rule;
	}

	rule = vm_cfi_rule_at(address);
	if (rule.kind != VM_CFI_NONE) {
		memcpy(&word, &rule, sizeof(word));
		atomic_store_explicit(&slot->rule, word, memory_order_relaxed);
		atomic_store_explicit(&slot->key, key_for(address, word),
				      memory_order_relaxed);
	}
	return rule;
}

/* False if it meets a frame that is not ordinary. */
static NOINLINE UNSANITIZED bool walk_by_rules(struct walk *walk)
{
	char **own = __builtin_frame_address(0);
	char *fp = own[0], *address = own[1], *sp = (char *)(own + 2);

	while (add_frame(walk, address, (uintptr_t)sp)) {
		struct vm_cfi_rule rule = rule_for(address);
		char *cfa;

		if (rule.kind != VM_CFI_FROM_SP && rule.kind != VM_CFI_FROM_FP)
			return rule.kind != VM_CFI_UNUSUAL;
		cfa = (rule.kind == VM_CFI_FROM_SP ? sp : fp) + rule.cfa_offset;
		if (cfa <= sp)
			break;
		if (rule.fp_offset)
			fp = *(char **)(cfa + rule.fp_offset);
		address = ((char **)cfa)[-1];
		sp = cfa;
	}
	return true;
}
#else
#define walk_by_rules(walk) false
#endif

/*
 * Once a JIT compiler has registered code, the unwinder calls malloc() and
 * free() with its lock held. Unwinding from there would wait for ever.
 */
static bool is_in_unwinder(const void *caller)
{
	uintptr_t start = (uintptr_t)_Unwind_Backtrace - UNWINDER_REACH;

	return range_holds((const void *)start, 2 * UNWINDER_REACH, caller);
}

void vm_unwind_from(const void *caller, struct vm_stack *out)
{
	static __thread volatile bool unwinding;
	struct walk walk = { .first = caller, .stack = out };

	out->depth = 0;
	if (!unwinding && !is_in_unwinder(caller)) {
		unwinding = true;
		/* Under Memcheck the second way is too slow to be worth it. */
		if (!walk_by_rules(&walk) && !UNDER_MEMCHECK) {
			walk.skipped = out->depth = 0;
			_Unwind_Backtrace(visit_frame, &walk);
		}
		unwinding = false;
	}
	if (!out->depth)
		out->frames[out->depth++] = caller;
}

void vm_unwind_signal(struct vm_stack *out)
{
	struct walk walk = { .stack = out };

	out->depth = 0;
	_Unwind_Backtrace(visit_frame, &walk);
}

#ifdef PRESERVED
struct search {
	const void *caller;
	bool is_next; /* the frame before was exit()'s */
	struct vm_context *out;
};

static _Unwind_Reason_Code find_context(struct _Unwind_Context *frame,
					void *arg)
{
	static const int preserved[] = { PRESERVED };
	struct search *search = arg;

	if (!search->is_next &&
	    (!search->caller ||
	     _Unwind_GetIP(frame) != (uintptr_t)search->caller)) {
		search->is_next =
			!search->caller &&
			_Unwind_GetRegionStart(frame) == (uintptr_t)exit;
		return _URC_NO_REASON;
	}
	search->out->stack_pointer = _Unwind_GetCFA(frame);
	for (size_t i = 0; i < ARRAY_SIZE(preserved); i++)
		search->out->registers[i] = _Unwind_GetGR(frame, preserved[i]);
	return _URC_END_OF_STACK;
}
#endif

bool vm_unwind_context(const void *caller, struct vm_context *out)
{
	*out = (struct vm_context){ 0 };
#ifdef PRESERVED
	_Unwind_Backtrace(find_context,
			  &(struct search){ .caller = caller, .out = out });
#else
	(void)caller;
#endif
	return out->stack_pointer;
}
#endif
