/* myfree() refuses every pointer that is not the start of a live block. */
#include <stdio.h>
#include <string.h>

#include <myalloc/allocator.h>

#define SIZE 64

static void try_free(const char *what, void *ptr)
{
	printf("%-26s%s\n", what, myfree(ptr) ? "refused" : "freed");
}

int main(void)
{
	char *object = myalloc(SIZE);
	char local = 0;

	if (!object) {
		perror("myalloc");
		return 1;
	}
	try_free("a local variable", &local);
	try_free("an unmapped address", (void *)SIZE);
	try_free("the middle of an object", object + SIZE / 2);
	try_free("never handed out", object + SIZE);
	try_free("a live object", object);
	try_free("the same again", object);

	/* This write is a bug, but it cannot damage our free lists. */
	memset(object, 0xff, SIZE);
	printf("after a write to freed memory, allocator_verify gives %d\n",
	       allocator_verify());
	return allocator_cleanup();
}
