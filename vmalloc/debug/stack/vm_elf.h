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
void vm_elf_close(struct vm_elf *elf);

/* The name, as the linker knows it, of the function @addr is in; or NULL. */
const char *vm_elf_function_at(const struct vm_elf *elf, const void *addr);

/* The address of the function called @name, or NULL. */
void *vm_elf_function_named(const struct vm_elf *elf, const char *name);

/* The path of @module's file. The program's own is put in @buffer. */
const char *vm_elf_path(const struct vm_module *module, char *buffer,
			size_t size);

#endif /* VM_ELF_H */
