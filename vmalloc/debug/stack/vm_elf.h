/*
 * Debug builds: the symbols in a module's file. Unlike the loader's tables,
 * they include the functions that the module does not export.
 */
#ifndef VM_ELF_H
#define VM_ELF_H

#include "vmalloc/lib/vm_loader.h"

struct vm_elf {
	char *image; /* the file, mapped; or NULL */
	size_t size;
	uintptr_t base;
	const Elf64_Sym *symbols; /* only the exports, if it is stripped */
	size_t symbol_count;
	const char *names;
	size_t names_size;
};

/* A file that cannot be read has no symbols. */
void vm_elf_open(struct vm_elf *elf, const struct vm_module *module);

/* The same for a file that need not be loaded. Its addresses start at 0. */
void vm_elf_open_path(struct vm_elf *elf, const char *path, bool only_exports);

/* Change to the symbols of the file's debug package, if that is installed. */
void vm_elf_use_debug_file(struct vm_elf *elf);

void vm_elf_close(struct vm_elf *elf);

/* The name, as the linker knows it, of the function @addr is in; or NULL. */
const char *vm_elf_function_at(const struct vm_elf *elf, const void *addr);

/* The address of the function called @name, or NULL. */
void *vm_elf_function_named(const struct vm_elf *elf, const char *name);

/*
 * libc has several versions of strlen() and its like, and picks one for the
 * processor. They have no symbols. If this process has loaded the file at @path
 * too, this gives the name of the function whose version is at @offset.
 */
const char *vm_elf_indirect_function_at(const struct vm_elf *elf,
					const char *path, size_t offset);

#endif /* VM_ELF_H */
