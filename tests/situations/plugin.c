/* A plugin that has the static libraries linked in, and much TLS of its own. */
#include <myalloc/allocator.h>

__thread char plugin_scratch[8192];

int plugin_work(int clean_up);

int plugin_work(int clean_up)
{
	for (size_t size = 100; size < 100000000; size *= 20) {
		void *block = myalloc(size);

		if (!block || myfree(block))
			return -1;
	}
	plugin_scratch[0]++; /* last, so that the allocator uses TLS first */
	return clean_up ? allocator_cleanup() : 0;
}

/* It may start the allocator again, after the library's own destructors. */
static __attribute__((destructor)) void say_goodbye(void)
{
	myfree(myalloc(100));
}
