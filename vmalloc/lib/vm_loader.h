/*
 * What the dynamic loader has loaded: the program and its shared libraries,
 * each called a module. Unlike dlsym(), nothing here allocates or sets
 * dlerror(). The caller holds no lock of ours, as these take the loader's.
 */
#ifndef VM_LOADER_H
#define VM_LOADER_H

#include <link.h>
#include <sys/auxv.h>

#include "vm_util.h"

struct vm_module {
	const char *path; /* "" for the program */
	uintptr_t base;	  /* what the loader added to the file's addresses */
	const Elf64_Phdr *segments;
	size_t segment_count;
	void *tls; /* this thread's variables of the module, or NULL */
};

/* Visit them in the order of loading, until @visit returns true. Did it? */
bool vm_find_module(bool (*visit)(const struct vm_module *module, void *arg),
		    void *arg);

/* False if @addr is in no module. */
bool vm_module_at(const void *addr, struct vm_module *out);

bool vm_module_holds(const struct vm_module *module, const void *addr);

/* The last part of its path. */
const char *vm_module_name(const struct vm_module *module);

/* The function or variable that @module itself exports as @name, or NULL. */
void *vm_module_export(const struct vm_module *module, const char *name);

/* Was @module linked against @other? */
bool vm_module_needs(const struct vm_module *module,
		     const struct vm_module *other);

/* The first export called @name in any module, or NULL. */
void *vm_first_export(const char *name);

/* The same, among the modules that were loaded before ours, or after it. */
void *vm_export_before_ours(const char *name);
void *vm_export_after_ours(const char *name);

/*
 * Debug builds: the function that a call of @name would reach if our module did
 * not define it. It calls none of libc's string functions, since it finds them.
 */
void *vm_function_after_ours(const char *name);

/* Ask an indirect function, such as strlen(), which version is to be used. */
static inline void *vm_resolve_indirect(uintptr_t resolver)
{
	return ((void *(*)(unsigned long, void *))resolver)(getauxval(AT_HWCAP),
							    NULL);
}

/* Could dlclose() take this very code away? */
bool vm_may_be_unloaded(void);

#endif /* VM_LOADER_H */
