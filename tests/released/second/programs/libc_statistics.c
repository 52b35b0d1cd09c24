/* The calls for tuning and statistics that the shared libraries take over. */
#include <malloc.h>

#include <myalloc/allocator.h>

#include "must.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* glibc declares mallinfo2() only since 2.33. It returns ten sizes. */
struct ten_sizes {
	/* cppcheck-suppress unusedStructMember */
	size_t at[10];
};
enum {
	UORDBLKS = 7
};
struct ten_sizes wide_mallinfo(void) __asm__("mallinfo2");

int main(void)
{
	void *block = malloc(100000);
	FILE *file = tmpfile();
	int fd = new_file();

	must(myalloc_usable_size(block) >= 100000);
	must(mallinfo().uordblks >= 100000);
	must(wide_mallinfo().at[UORDBLKS] >= 100000);
	must(mallopt(M_TRIM_THRESHOLD, 1 << 20) == 1);
	must(!malloc_info(0, file) && !fflush(file));
	must(was_written(dup(fileno(file)), "</malloc>"));
	fclose(file);
	must(dup2(fd, STDERR_FILENO) == STDERR_FILENO);
	malloc_stats();
	must(was_written(fd, "in use bytes"));
	free(block);
	return EXIT_SUCCESS;
}
