/*
 * Make each run of a sweep write its code coverage counts. That normally
 * happens in exit(), which a run does not call. The functions that do the
 * writing are hidden in each module, and not always linked in, so they are
 * looked up in the module's file.
 */
#include "sweep.h"

#if MYALLOC_DEBUG
#include "vmalloc/debug/stack/vm_elf.h"
#include "vmalloc/debug/stack/vm_modules.h"

/* Of each kind of coverage, the first that is there. */
static const char *const writers[][3] = {
	{ "__gcov_dump", "__gcov_exit", "llvm_writeout_files" },
	{ "__llvm_profile_write_file" },
};

static bool look_in(const struct vm_module *module, void *arg)
{
	struct coverage *coverage = arg;
	struct vm_elf elf;

	if (vm_is_runtime(module))
		return false;
	vm_elf_open(&elf, module);
	for (size_t kind = 0; kind < ARRAY_SIZE(writers); kind++) {
		void *found = NULL;

		for (size_t i = 0; !found && i < ARRAY_SIZE(*writers); i++) {
			if (writers[kind][i])
				found = vm_elf_function_named(&elf,
							      writers[kind][i]);
		}
		if (found && coverage->count < COVERAGE_WRITERS_MAX)
			coverage->writers[coverage->count++] = found;
	}
	vm_elf_close(&elf);
	return false;
}

void myalloc_coverage_find(struct coverage *coverage)
{
	vm_find_module(look_in, coverage);
}

void myalloc_coverage_write(const struct coverage *coverage)
{
	for (size_t i = 0; i < coverage->count; i++)
		coverage->writers[i]();
}
#endif
