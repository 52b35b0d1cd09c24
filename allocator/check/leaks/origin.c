/*
 * Decide from an allocation's stack trace whether the program, libc or the test
 * framework made it. Going outwards, frames of the C and C++ libraries only
 * pass a request on. The first other frame made it.
 */
#include "origin.h"

#if MYALLOC_DEBUG
#include <string.h>

#include "vmalloc/debug/stack/vm_elf.h"
#include "vmalloc/debug/stack/vm_modules.h"

#define ROLE_CACHE_BITS 10
#define ROLE_SHIFT 56 /* no address of a program's reaches these bits */

enum role {
	ASKS = 1,
	PASSES_ON,
	HANDS_OVER, /* passes on, and gives the block to its caller */
	TESTS,
	KEEPS_FOR_ITSELF,
	INTERCEPTS /* the checker itself, which has no say */
};

static const char *const framework_modules[] = { "libcheck.so*",
						 "libcmocka.so*", "libgtest*",
						 "libgmock*", NULL };

static const char *const system_folders[] = { "/usr/bin/*", "/usr/sbin/*",
					      "/usr/lib*",  "/bin/*",
					      "/sbin/*",    "/lib/*",
					      "/lib64/*",   NULL };

/* Without leading underscores, as libc has several names for each. */
static const char *const handing_over[] = {
	"strdup",    "strndup",	   "wcsdup",	"getdelim", "getline",
	"asprintf*", "vasprintf*", "realpath*", NULL
};

/* If the last of these finds no memory, libc crashes. */
static const char *const keeping_for_itself[] = {
	"IO_file_doallocate", "IO_wfile_doallocate", "pthread_setspecific",
	"cxa_thread_atexit_impl", NULL
};

/* Templates of namespace std, and the wrappers that Check allocates through. */
static const char *const passing_on[] = { "_ZNSt*",	    "_ZNKSt*",
					  "_ZSt*",	    "_ZNSa*",
					  "_ZN9__gnu_cxx*", "emalloc",
					  "erealloc",	    NULL };

/* These two frameworks are usually linked into the program. */
static const char *const testing[] = { "_ZN7testing*",
				       "_ZNK7testing*",
				       "_mark_point",
				       "_ck_assert_failed",
				       "tcase_fn_start",
				       "send_ctx_info",
				       "send_loc_info",
				       "send_failure_info",
				       "send_duration_info",
				       "ppack",
				       "pack_ctx",
				       "pack_loc",
				       "pack_fail",
				       "pack_duration",
				       "open_tmp_file",
				       "receive_test_result",
				       "punpack",
				       "upack_*",
				       "tr_create",
				       "srunner_*",
				       NULL };

static enum role role_in_runtime(const char *function)
{
	if (function)
		function += strspn(function, "_");
	if (vm_name_is_in(function, keeping_for_itself))
		return KEEPS_FOR_ITSELF;
	return vm_name_is_in(function, handing_over) ? HANDS_OVER : PASSES_ON;
}

static enum role role_elsewhere(const char *function)
{
	if (vm_name_is_in(function, testing))
		return TESTS;
	return vm_name_is_in(function, passing_on) ? HANDS_OVER : ASKS;
}

static enum role find_role(const char *call)
{
	struct vm_module module = { 0 };
	const char *function;
	struct vm_elf elf;
	enum role role;

	if (!vm_module_ever_at(call, &module))
		return ASKS;
	if (vm_module_owner(&module) == VM_CODE_OF_CHECKER)
		return INTERCEPTS;
	if (vm_is_loader(&module) ||
	    !strncmp(vm_module_name(&module), "libdl.so", 8))
		return KEEPS_FOR_ITSELF;
	if (vm_name_is_in(vm_module_name(&module), framework_modules))
		return TESTS;

	vm_elf_open(&elf, &module);
	function = vm_elf_function_at(&elf, call);
	role = vm_is_runtime(&module) ? role_in_runtime(function)
				      : role_elsewhere(function);
	vm_elf_close(&elf);
	return role;
}

static enum role role_of(const char *frame)
{
	static _Atomic uint64_t cache[1 << ROLE_CACHE_BITS];
	uint64_t address = (uintptr_t)frame, known;
	size_t slot = address * HASH_MULTIPLIER >> (64 - ROLE_CACHE_BITS);

	known = atomic_load_explicit(&cache[slot], memory_order_relaxed);
	if ((known ^ address) << (64 - ROLE_SHIFT)) {
		known = address | (uint64_t)find_role(frame - 1) << ROLE_SHIFT;
		atomic_store_explicit(&cache[slot], known,
				      memory_order_relaxed);
	}
	return known >> ROLE_SHIFT;
}

static enum origin find_origin(const struct vm_stack *stack)
{
	enum origin origin = BY_PROGRAM;

	for (size_t i = 0; i < stack->depth; i++) {
		enum role role = role_of(stack->frames[i]);

		if (role == INTERCEPTS)
			continue;
		if (role == ASKS)
			break;
		if (role == TESTS)
			return BY_FRAMEWORK;
		if (role == KEEPS_FOR_ITSELF)
			return BY_LIBC_ITSELF;
		origin = role == HANDS_OVER ? BY_PROGRAM : BY_RUNTIME;
	}
	return origin;
}

enum origin myalloc_origin_of(struct vm_stack_record *site)
{
	enum origin origin =
		atomic_load_explicit(&site->origin, memory_order_relaxed);
	int saved_errno = errno;

	if (!origin) {
		origin = find_origin(&site->stack);
		atomic_store_explicit(&site->origin, origin,
				      memory_order_relaxed);
	}
	errno = saved_errno;
	return origin;
}

static bool is_system_module(const struct vm_module *module)
{
	return vm_name_is_in(vm_module_path(module), system_folders) ||
	       vm_module_owner(module) == VM_CODE_OF_CHECKER;
}

bool myalloc_is_system_code(const struct vm_stack_record *site)
{
	const struct vm_stack *stack = &site->stack;
	struct vm_module module = { .path = "" };

	/* The frames that were cut off may be the program's own. */
	if (!stack->depth ||
	    (stack->depth == VM_STACK_FRAMES && !is_system_module(&module)))
		return false;
	for (size_t i = 0; i < stack->depth; i++) {
		if (!vm_module_ever_at((const char *)stack->frames[i] - 1,
				       &module) ||
		    !is_system_module(&module))
			return false;
	}
	return true;
}
#endif
