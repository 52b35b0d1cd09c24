/*
 * Debug builds: modules that dlclose() may have taken away. A block can outlive
 * the plugin that allocated it, and its site should still have names.
 */
#ifndef VM_MODULES_H
#define VM_MODULES_H

#include "vmalloc/lib/vm_loader.h"

/* Before a dlclose(): take note of each module that is loaded now. */
void vm_note_modules(void);

/* As vm_module_at(), or else the latest module that was noted there. */
bool vm_module_ever_at(const void *addr, struct vm_module *out);

bool vm_is_loader(const struct vm_module *module);

/* Is it part of the C or the C++ library? */
bool vm_is_runtime(const struct vm_module *module);

/* Is @text in @list, which ends with NULL? A final * stands for any ending. */
bool vm_name_is_in(const char *text, const char *const *list);

#endif /* VM_MODULES_H */
