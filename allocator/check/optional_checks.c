/*
 * The switches for the checks of MYALLOC_CHECK, the check that a delete matches
 * its new, and the interval at which heaplab check verifies the heap.
 */
#include "optional_checks.h"

#if MYALLOC_DEBUG
#include <string.h>
#include <unistd.h>

#include "allocator/core/shared_heap.h"
#include "allocator/core/options.h"
#include "bad_free.h"
#include "segv.h"
#include "vmalloc/debug/vm_report.h"

#define SEPARATORS ", \t\r\n"
#define NEGATION "no-"

atomic_uint myalloc_checks;

static const struct word {
	const char *text;
	unsigned int checks;
} words[] = {
	{ "all", ALLOCATOR_CHECK_ALL },
	{ "guard-pages", ALLOCATOR_CHECK_GUARD_PAGES },
	{ "realloc", ALLOCATOR_CHECK_REALLOC },
	{ "delete", ALLOCATOR_CHECK_DELETE },
	{ "strict", ALLOCATOR_CHECK_STRICT },
	{ "lost", ALLOCATOR_CHECK_LOST },
	{ "guard-before", ALLOCATOR_CHECK_GUARD_BEFORE },
	{ "guard-exact", ALLOCATOR_CHECK_GUARD_EXACT },
	{ "lost-system", ALLOCATOR_CHECK_LOST_SYSTEM },
	{ "allow-reachable", ALLOCATOR_CHECK_ALLOW_REACHABLE },
	{ "quiet", ALLOCATOR_CHECK_QUIET },
	{ "1", ALLOCATOR_CHECK_ALL },
	{ "0", 0 },
};

void myalloc_checks_set(unsigned int checks)
{
	bool is_strict = checks & ALLOCATOR_CHECK_STRICT;

	/* A variation turns on the check that it varies, or it would do nothing. */
	if (checks &
	    (ALLOCATOR_CHECK_GUARD_BEFORE | ALLOCATOR_CHECK_GUARD_EXACT))
		checks |= ALLOCATOR_CHECK_GUARD_PAGES;
	if (checks & ALLOCATOR_CHECK_LOST_SYSTEM)
		checks |= ALLOCATOR_CHECK_LOST;

	if ((checks & ALLOCATOR_CHECK_GUARD_PAGES || vm_shared) &&
	    !tools_present())
		myalloc_segv_install();
	if (!atomic_exchange(&vm_is_strict, is_strict) && is_strict)
		vm_bad_frees = 0;
	WRITE_ONCE(myalloc_checks, checks);
}

static bool take_word(const char *text, size_t length, unsigned int *checks)
{
	bool is_negated = !strncasecmp(text, NEGATION, strlen(NEGATION));

	if (is_negated) {
		text += strlen(NEGATION);
		length -= strlen(NEGATION);
	}
	for (const struct word *word = words; word < words + ARRAY_SIZE(words);
	     word++) {
		if (strlen(word->text) == length &&
		    !strncasecmp(text, word->text, length)) {
			*checks = is_negated ? *checks & ~word->checks
					     : *checks | word->checks;
			return true;
		}
	}
	return false;
}

bool myalloc_checks_parse(const char *text, unsigned int *out)
{
	size_t length;

	*out = 0;
	for (const char *at = text; *(at += strspn(at, SEPARATORS));
	     at += length) {
		length = strcspn(at, SEPARATORS);
		if (take_word(at, length, out))
			continue;
		vm_print(STDERR_FILENO,
			 "myalloc: " CHECKS_VARIABLE "=\"%s\": unknown check. "
			 "Separate the names with commas, and put " NEGATION
			 " before a name to turn it off. The names are:",
			 text);
		for (size_t i = 0; i < ARRAY_SIZE(words); i++)
			vm_print(STDERR_FILENO, " %s", words[i].text);
		vm_print(STDERR_FILENO, "\n");
		return false;
	}
	return true;
}

static enum vm_form family_of(enum vm_form form)
{
	return form == VM_FORM_NATIVE ? VM_FORM_MALLOC : form;
}

static const char *ending_for(enum vm_form form)
{
	if (family_of(form) == VM_FORM_MALLOC)
		return "free() or realloc()";
	return form == VM_FORM_NEW ? "delete" : "delete[]";
}

void myalloc_check_form(const struct vm_block *block)
{
	const struct vm_call *call = &vm_this_call;
	size_t alignment = ((size_t)1 << block->alignment_shift) & ~(size_t)1;

	if (family_of(call->form) != family_of(block->form))
		myalloc_report_misuse(
			VM_FAULT_MISMATCH, block->start,
			"myalloc: mismatch: a block from %s needs %s, "
			"but was given to %s\n",
			vm_source_name(block), ending_for(block->form),
			ending_for(call->form));
	else if (family_of(call->form) == VM_FORM_MALLOC)
		return;
	else if (call->size != VM_NO_SIZE &&
		 max_size(call->size, 1) != max_size(block->size, 1))
		myalloc_report_misuse(
			VM_FAULT_MISMATCH, block->start,
			"myalloc: mismatch: %s was given a size of %zu, but "
			"the block has %zu byte%s; does a base class lack a "
			"virtual destructor?\n",
			ending_for(call->form), call->size, block->size,
			plural(block->size));
	else if ((call->alignment & ~(size_t)1) != alignment)
		myalloc_report_misuse(
			VM_FAULT_MISMATCH, block->start,
			"myalloc: mismatch: %s was given an alignment of "
			"%zu, but %s was given %zu\n",
			ending_for(call->form), call->alignment,
			vm_source_name(block), alignment);
	else
		return;
	vm_stop_program();
}

/* 0 unless verifying is being paced. */
static atomic_size_t allocations;

void myalloc_start_pacing(void)
{
	WRITE_ONCE(allocations, 1);
}

/*
 * A verify takes time in proportion to the number of blocks, of which there are
 * no more than there have been allocations. So with that many operations
 * between two verifies, each operation pays a constant share.
 */
void myalloc_pace_verifying(void)
{
	size_t count;

	if (!READ_ONCE(allocations))
		return;
	count = atomic_fetch_add_explicit(&allocations, 1,
					  memory_order_relaxed);
	if (is_power_of_two(count)) {
		WRITE_ONCE(myalloc_options[ALLOCATOR_OPT_VERIFY_EVERY],
			   (intptr_t)count);
		heap_set_verify_every(myalloc_heap, count);
	}
}
#endif
