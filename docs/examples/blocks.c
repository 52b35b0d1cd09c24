/* Split and merge blocks with layer 2 alone. Only their records change. */
#include <stdalign.h>
#include <stdio.h>

#include <myalloc/memblock.h>

static alignas(MEM_BLOCK_ALIGNMENT) char memory[1024];

static void show(const char *step, const mem_block_t *block)
{
	printf("%-10s", step);
	for (; block; block = block->next)
		printf(" [%zu at %td]", block->size,
		       (char *)block->start_addr - memory);
	putchar('\n');
}

int main(void)
{
	mem_block_t *a = mem_block_create(memory, sizeof(memory), MEM_FREE);
	mem_block_t *b, *c;

	show("create", a);
	b = mem_block_split(a, 192);
	show("split a", a);
	c = mem_block_split(b, 96);
	show("split b", a);

	show(mem_block_merge(a, c) ? "merge a c" : "refused", a);
	show(mem_block_merge(a, b) ? "merge a b" : "refused", a);
	show(mem_block_merge(a, c) ? "merge a c" : "refused", a);

	mem_block_destroy(a);
	return 0;
}
