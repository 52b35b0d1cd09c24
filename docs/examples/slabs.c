/* Shows where a slab puts its objects, and which one it reuses after a free. */
#include <stdint.h>
#include <stdio.h>

#include <myalloc/allocator.h>

#define REQUEST 100
#define SLAB_BYTES 32768

static void *take(void)
{
	void *object = myalloc(REQUEST);

	printf("%zu bytes at offset %zu of their slab\n",
	       myalloc_usable_size(object),
	       (size_t)((uintptr_t)object % SLAB_BYTES));
	return object;
}

int main(void)
{
	void *first = take();
	void *second = take();

	take();
	myfree(first);
	myfree(second);
	puts("freed the first, then the second");
	for (int i = 0; i < 3; i++)
		take();
	return allocator_cleanup();
}
