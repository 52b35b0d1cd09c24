/* The loader's modules; and in debug builds, stack traces. */
#include <dlfcn.h>
#include <execinfo.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"
#include "vmalloc/debug/stack/vm_modules.h"
#include "vmalloc/debug/stack/vm_unwind.h"

TEST(a_modules_exports_are_those_that_the_loader_finds, TAGS("native"))
{
	const void *function = dlsym(RTLD_DEFAULT, "getenv");
	struct vm_module libc = { 0 }, program = { 0 };

	expect(vm_module_at(function, &libc), "libc is no module");
	expect_contains(vm_module_name(&libc), "libc.so");
	expect(vm_module_export(&libc, "getenv") == function, "not libc's");
	expect(vm_first_export("getenv") == function, "not the first");
	expect(!vm_first_export("getenw"), "it was found");
	expect(!vm_export_before_ours("getenv"), "the program comes first");

	expect(vm_module_at("a string", &program), "the program is no module");
	expect(vm_module_needs(&program, &libc) &&
		       !vm_module_needs(&libc, &program),
	       "it is the wrong way round");
	expect(!vm_module_at(&libc, &program), "the stack is a module");
	expect(!vm_may_be_unloaded(), "a program stays");
}

#if MYALLOC_DEBUG
TEST(the_next_function_is_the_version_that_the_loader_picks, TAGS("native"))
{
	static const char *const names[] = { "strlen", "memcpy", "posix_spawn",
					     "no_such" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		expect(vm_function_after_ours(names[i]) ==
			       dlsym(RTLD_DEFAULT, names[i]),
		       "%s", names[i]);
}

static struct vm_stack_record site;
static size_t comparisons;

static NOINLINE void compare_with_backtrace(void)
{
	void *frames[1 + VM_STACK_FRAMES];
	size_t depth = (size_t)backtrace(frames, ARRAY_SIZE(frames)) - 1;

	for (int cached = 0; cached < 2; cached++) {
		vm_unwind_from(__builtin_return_address(0), &site.stack);
		expect_size(site.stack.depth, depth);

		/* Past a signal's frame, ours are one byte further on. */
		for (size_t i = 0; i < depth; i++)
			expect((size_t)((const char *)site.stack.frames[i] -
					(const char *)frames[1 + i]) <= 1,
			       "frame %zu", i);
	}
	comparisons++;
}

static int compare_from_libc(const void *a, const void *b)
{
	compare_with_backtrace();
	return *(const char *)a - *(const char *)b;
}

static void compare_from_handler(int number)
{
	(void)number;
	compare_with_backtrace();
}

/* A frame whose size is not fixed has to be stepped over by its pointer. */
static NOINLINE void descend(size_t levels)
{
	volatile char frame[100 * levels + 1];

	frame[0] = 0;
	if (levels)
		descend(levels - 1);
	else
		compare_with_backtrace();
	comparisons += frame[0];
}

TEST(the_quick_walk_agrees_with_the_compilers_unwinder, TAGS("native"))
{
	char letters[] = "ba";

	descend(3);
	descend(2 * VM_STACK_FRAMES);
	qsort(letters, 2, 1, compare_from_libc);
	signal(SIGUSR1, compare_from_handler);
	raise(SIGUSR1);
	expect_size(comparisons, 4);
}

/* Each value of @bits takes another way down, and so has a stack of its own. */
static NOINLINE struct vm_stack_record *site_for(unsigned int bits)
{
	struct vm_stack_record *volatile found;

	if (bits == 1) {
		NOTE_CALLER();

		found = vm_stack_of_call();
	} else if (bits & 1) {
		found = site_for(bits / 2);
		comparisons++;
	} else {
		__asm__ volatile(""); /* or the two calls would be made one */
		found = site_for(bits / 2);
	}
	return found;
}

TEST(each_stack_is_kept_once_however_many_there_are, TAGS("native"))
{
	static struct vm_stack_record *sites[2][4096];

	for (volatile size_t round = 0; round < 2; round++) {
		for (volatile unsigned int i = 0; i < 4096; i++)
			sites[round][i] = site_for(4096 + i);
	}
	for (size_t i = 0; i < 4096; i++)
		expect(sites[0][i] == sites[1][i] && !sites[0][i]->uses++,
		       "site %zu", i);
}

TEST(a_module_that_was_noted_can_be_found_once_it_has_gone, TAGS("native"))
{
	void *library = dlopen("libresolv.so.2", RTLD_NOW);
	void *function = dlsym(library, "ns_get16");
	struct vm_module module;

	vm_note_modules();
	vm_note_modules();
	expect_ok(dlclose(library));
	expect(!vm_module_at(function, &module), "it is still loaded");
	expect(vm_module_ever_at(function, &module), "it was forgotten");
	expect_contains(module.path, "libresolv");
	expect(!vm_module_ever_at(&module, &module), "the stack is a module");
}
#endif
