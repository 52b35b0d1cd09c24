/* Every call of hooks.h. */
#include <errno.h>

#include <myalloc/allocator.h>
#include <myalloc/hooks.h>

#include "must.h"

int main(void)
{
	char *empty = myalloc_malloc(0), *text = myalloc_strdup("hello");
	char *start = myalloc_strndup(text, 2), *zeros = myalloc_calloc(3, 5);
	void *aligned = myalloc_aligned_alloc(256, 10);

	must(empty && !strcmp(start, "he") && !zeros[14]);
	must(aligned && (uintptr_t)aligned % 256 == 0);
	text = myalloc_realloc(text, 5000);
	text = myalloc_reallocarray(text, 100, 100);
	must(myalloc_usable_size(text) >= 10000 && !strcmp(text, "hello"));
	must(!myalloc_reallocarray(text, SIZE_MAX, 2) && errno == ENOMEM);
	must(!myalloc_realloc(text, 0) && !myfree(start));
	myalloc_free(empty);
	myalloc_free(zeros);
	myalloc_free(aligned);
	must(!allocator_set_option(ALLOCATOR_OPT_KEEP, 1 << 20));
	must(!allocator_set_option(ALLOCATOR_OPT_GIANTS, 0));
	return allocator_verify();
}
