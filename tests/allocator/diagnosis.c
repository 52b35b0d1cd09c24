/* The words that libmyalloc.so prints about a pointer that it refuses. */
#include "allocator/check/checker.h"
#include "whitebox.h"

CONTRACT(a_bad_pointer_is_called_interior_freed_or_foreign)
{
	int on_stack = 0;

	without_guards();
	expect_contains(myalloc_diagnose(&on_stack), "did not come from");
	for (size_t size = SMALL; size; size = next_kind(size)) {
		char *ptr = must_alloc(size);

		expect_contains(myalloc_diagnose(ptr + size - 1),
				"inside a block");
		must_free(ptr);
		expect_contains(myalloc_diagnose(ptr), "double free");
	}
	expect_contains(myalloc_diagnose(&on_stack), "did not come from");
}
