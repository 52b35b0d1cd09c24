/*
 * The debug libmyalloc.so: how a process starts and ends. It may end without
 * running destructors, or unload the code that a report has to name. For
 * starting another program, see exec.c.
 */
#include "allocator/check/optional_checks.h"

#if MYALLOC_DEBUG
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "allocator/check/checker.h"
#include "allocator/check/exit_checks.h"
#include "exec.h"
#include "intercept.h"
#include "signals.h"
#include "vmalloc/debug/stack/vm_elf.h"
#include "vmalloc/debug/stack/vm_modules.h"

/* The start of a std::type_info, as the C++ ABI lays it out. */
struct type_info {
	const void *methods;
	const char *name;
};

static _Noreturn void leave(int status, const void *caller)
{
	status = myalloc_exit_checks(status, caller);
	for (;;)
		syscall(SYS_exit_group, status);
}

void _exit(int status)
{
	leave(status, __builtin_return_address(0));
}

void _Exit(int status)
{
	leave(status, __builtin_return_address(0));
}

static void at_quick_exit_check(void)
{
	int status = myalloc_exit_checks(0, __builtin_return_address(0));

	if (status)
		syscall(SYS_exit_group, status);
}

/* The parent ends inside libc, where we cannot check it. */
INTERCEPT(int, daemon, int keeps_folder, int keeps_files)
{
	int result;

	myalloc_exit_checks_hand_over(true);
	result = REAL(daemon)(keeps_folder, keeps_files);
	myalloc_exit_checks_hand_over(false);
	return result;
}

/* Is @caller the C++ library's handler for an uncaught std::bad_alloc? */
static bool ends_for_bad_alloc(const char *caller)
{
	static const char name[] = "__cxa_current_exception_type";
	const struct type_info *(*current_type)(void) = vm_first_export(name);
	const struct type_info *type;
	struct vm_module module;
	const char *function;
	struct vm_elf elf;
	bool is_handler;

	if (!vm_module_at(caller - 1, &module))
		return false;
	vm_elf_open(&elf, &module); /* the library may be linked statically */
	function = vm_elf_function_at(&elf, caller - 1);
	is_handler = vm_is_runtime(&module) ||
		     (function && strstr(function, "terminate"));
	if (!current_type)
		current_type = vm_elf_function_named(&elf, name);
	vm_elf_close(&elf);

	type = is_handler && current_type ? current_type() : NULL;
	return type && !strcmp(type->name, "St9bad_alloc");
}

INTERCEPT(void, abort, void)
{
	if (vm_shared && vm_shared->allocations.call_to_fail &&
	    ends_for_bad_alloc(__builtin_return_address(0)))
		vm_shared->ended_by_bad_alloc = true;
	REAL(abort)();
}

INTERCEPT(int, dlclose, void *handle)
{
	vm_note_modules();
	return REAL(dlclose)(handle);
}

static const char *why_malloc_is_not_ours(void)
{
	if (vm_tools_own_the_process())
		return "it runs under Valgrind or a sanitizer, which replaces malloc()";
	return vm_export_before_ours("malloc") ? "it has a malloc() of its own"
					       : NULL;
}

static void report_to_heaplab(const char *program)
{
	const char *why = why_malloc_is_not_ours();
	struct vm_report report;

	if (getpid() == vm_shared->first_pid)
		vm_shared->first_started = true;
	myalloc_catch_interrupts();
	myalloc_program_has_started();
	if (!why)
		return;
	vm_report_open(&report, VM_REPORT_UNCHECKED, STDERR_FILENO);
	vm_report_print(&report, "myalloc: cannot check %s: %s\n", program,
			why);
	vm_report_close(&report);
}

/* This library starts before libc does, which has yet to set environ. */
static __attribute__((constructor(103))) void start(int argc, char **argv,
						    char **envp)
{
	if (!environ)
		environ = envp;
	vm_is_shared_library = true;
	if (!secure_getenv(CHECKS_VARIABLE))
		return;

	myalloc_checks_read_environment();
	at_quick_exit(at_quick_exit_check);
	if (vm_shared)
		report_to_heaplab(argc ? argv[0] : "a program");
}
#endif
