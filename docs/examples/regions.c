/* Shows that a page of a region gets RAM only when the program writes to it. */
#include <stdio.h>
#include <sys/mman.h>

#include <myalloc/vmalloc.h>

#define PAGES 8

/* mincore() asks the kernel which pages are resident in RAM. */
static void show(const char *step, char *region)
{
	unsigned char resident[PAGES] = { 0 };

	if (mincore(region, PAGES * vmalloc_page_size(), resident))
		perror("mincore");
	printf("%-22s", step);
	for (int i = 0; i < PAGES; i++)
		putchar(resident[i] & 1 ? '#' : '.');
	putchar('\n');
}

int main(void)
{
	size_t page = vmalloc_page_size();
	size_t length = (PAGES - 1) * page + 1;
	char *region = vmalloc(NULL, length);

	if (!region) {
		perror("vmalloc");
		return 1;
	}
	printf("%zu pages are mapped\n", vmalloc_total_allocated() / page);
	show("new", region);

	region[0] = 'a';
	region[5 * page] = 'b';
	show("two bytes written", region);

	vmalloc_discard(region, page);
	show("first page discarded", region);

	printf("vmfree of one page: %d\n", vmfree(region, page));
	printf("vmfree of it all: %d\n", vmfree(region, length));
	return 0;
}
