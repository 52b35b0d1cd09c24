/* Keeping copies of what the loader knows of each module. See vm_modules.h. */
#include "vm_modules.h"

#if MYALLOC_DEBUG
#include <stdatomic.h>
#include <string.h>

#include "vmalloc/debug/vm_debug_memory.h"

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
	struct saved_module *saved_module;

	(void)unused;
	if (known && known->base == module->base &&
	    !strcmp(known->path, module->path))
		return false;
	saved_module = vm_debug_memory_map(sizeof(*saved_module) + bytes +
					   strlen(module->path) + 1);
	if (!saved_module)
		return true;
	saved_module->module = (struct vm_module){
		.path = strcpy((char *)saved_module->segments + bytes,
			       module->path),
		.base = module->base,
		.segments =
			memcpy(saved_module->segments, module->segments, bytes),
		.segment_count = module->segment_count
	};
	saved_module->older = newest;
	newest = saved_module;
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
