/* Print the version, the kind of build, and whose malloc() this program has. */
#include <myalloc/allocator.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
	void *ours = myalloc(100), *plain = calloc(1, 100);
	allocator_stats_t stats;

	allocator_get_stats(&stats);
	printf("%s %s %s\n", MYALLOC_VERSION,
	       stats.has_call_counts ? "debug" : "release",
	       myalloc_usable_size(plain) ? "myalloc" : "libc");
	free(plain);
	return !ours || myfree(ours) || allocator_verify();
}
