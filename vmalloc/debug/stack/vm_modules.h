/*
 * Debug builds: which module an address belongs to, and whose code that is. A
 * block can outlive the plugin that allocated it, so modules that dlclose() has
 * unloaded are remembered.
 */
#ifndef VM_MODULES_H
#define VM_MODULES_H

#include "vm_addr2line.h"
#include "vmalloc/lib/vm_loader.h"

/* Is this code in libmyalloc.so, and not in a program? Written before main(). */
extern bool vm_is_shared_library;

/* Before a dlclose(): take note of each module that is loaded now. */
void vm_note_modules(void);

/* As vm_module_at(), or else the latest module that was noted there. */
bool vm_module_ever_at(const void *addr, struct vm_module *out);

/* The path of its file, even for the program, and even after chroot(). */
const char *vm_module_path(const struct vm_module *module);

enum vm_code_owner vm_module_owner(const struct vm_module *module);

bool vm_is_loader(const struct vm_module *module);

/* Is it part of the C or the C++ library? */
bool vm_is_runtime(const struct vm_module *module);

/* Is @text in @list, which ends with NULL? A final * stands for any ending. */
bool vm_name_is_in(const char *text, const char *const *list);

#endif /* VM_MODULES_H */
