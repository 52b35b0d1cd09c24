/* Debug builds: on whose behalf a block was allocated. */
#include <dlfcn.h>

#include "allocator/check/leaks/origin.h"
#include "tests/support/testing.h"

#if MYALLOC_DEBUG
static struct vm_stack_record site;

/* A site of two frames, just inside the functions given. */
static enum origin origin_of(const char *libcs, const void *caller)
{
	site = (struct vm_stack_record){
		.stack = { 2,
			   { (char *)dlsym(RTLD_DEFAULT, libcs) + 1,
			     (const char *)caller + 1 } }
	};
	return myalloc_origin_of(&site);
}

TEST(a_block_belongs_to_the_first_frame_outside_libc, TAGS("native"))
{
	expect_size(origin_of("strdup", origin_of), BY_PROGRAM);
	expect_size(origin_of("strdup", _mark_point), BY_FRAMEWORK);
	expect_size(origin_of("setlocale", origin_of), BY_RUNTIME);
	expect_size(origin_of("_IO_file_doallocate", origin_of),
		    BY_LIBC_ITSELF);
	expect(!myalloc_is_system_code(&site), "this program is not");
	site.stack.depth = 1;
	expect(myalloc_is_system_code(&site), "libc is");
}
#endif
