/* Sorting modules by their owner, and remembering those that are unloaded. */
#include "vm_modules.h"

#if MYALLOC_DEBUG
#include <limits.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"

bool vm_is_shared_library;

static char program_path[PATH_MAX];

static __attribute__((constructor(101))) void find_program(void)
{
	int saved_errno = errno;

	if (readlink("/proc/self/exe", program_path, sizeof(program_path) - 1) <
	    0)
		errno = saved_errno;
}

const char *vm_module_path(const struct vm_module *module)
{
	if (!*program_path) /* an earlier constructor is allocating */
		find_program();
	return *module->path ? module->path : program_path;
}

static const char *const runtime_modules[] = {
	"libc.so*",   "libm.so*",      "libpthread.so*",
	"libdl.so*",  "librt.so*",     "libresolv.so*",
	"libnss_*",   "libgcc_s.so*",  "libstdc++.so*",
	"libc++.so*", "libc++abi.so*", "libunwind.so*",
	NULL
};

bool vm_name_is_in(const char *text, const char *const *list)
{
	for (; text && *list; list++) {
		size_t length = strcspn(*list, "*");

		if (!strncmp(text, *list, length) &&
		    ((*list)[length] || !text[length]))
			return true;
	}
	return false;
}

bool vm_is_loader(const struct vm_module *module)
{
	static const char *const loaders[] = { "ld-linux*", "ld64.so*", NULL };

	return vm_name_is_in(vm_module_name(module), loaders);
}

bool vm_is_runtime(const struct vm_module *module)
{
	return vm_name_is_in(vm_module_name(module), runtime_modules) ||
	       strstr(module->path, "/gconv/");
}

enum vm_code_owner vm_module_owner(const struct vm_module *module)
{
	if (vm_is_shared_library && vm_module_holds(module, program_path))
		return VM_CODE_OF_CHECKER;
	return vm_is_runtime(module) || vm_is_loader(module)
		       ? VM_CODE_OF_RUNTIME
		       : VM_CODE_OF_PROGRAM;
}

/* The path follows the segments. */
struct saved_module {
	struct saved_module *older;
	struct vm_module module;
	Elf64_Phdr segments[];
};

/* Written under the loader's lock. Storing it publishes the newest note. */
static struct saved_module *_Atomic newest;

static const struct vm_module *noted_at(const void *addr)
{
	for (const struct saved_module *at = newest; at; at = at->older) {
		if (vm_module_holds(&at->module, addr))
			return &at->module;
	}
	return NULL;
}

static bool note(const struct vm_module *module, void *unused)
{
	size_t bytes = module->segment_count * sizeof(*module->segments);
	const struct vm_module *known = noted_at(module->segments);
	struct saved_module *saved;

	(void)unused;
	if (known && known->base == module->base &&
	    !strcmp(known->path, module->path))
		return false;
	saved = vm_debug_memory_map(sizeof(*saved) + bytes +
				    strlen(module->path) + 1);
	if (!saved)
		return true;
	saved->module = (struct vm_module){
		.path = strcpy((char *)saved->segments + bytes, module->path),
		.base = module->base,
		.segments = memcpy(saved->segments, module->segments, bytes),
		.segment_count = module->segment_count
	};
	saved->older = newest;
	newest = saved;
	return false;
}

void vm_note_modules(void)
{
	vm_find_module(note, NULL);
}

bool vm_module_ever_at(const void *addr, struct vm_module *out)
{
	const struct vm_module *noted;

	if (vm_module_at(addr, out))
		return true;
	noted = noted_at(addr);
	if (noted)
		*out = *noted;
	return noted;
}
#endif
