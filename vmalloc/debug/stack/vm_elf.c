/* Searching the symbol table of an ELF file. See vm_elf.h. */
#include "vm_elf.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PROGRAM_LINK "/proc/self/exe"

/* For when the first thread has ended, and taken /proc/self/exe with it. */
#define THREAD_LINK "/proc/thread-self/exe"

const char *vm_elf_path(const struct vm_module *module, char *buffer,
			size_t size)
{
	ssize_t length;

	if (module->path[0])
		return module->path;
	length = readlink(PROGRAM_LINK, buffer, size - 1);
	if (length < 0)
		length = readlink(THREAD_LINK, buffer, size - 1);
	buffer[length < 0 ? 0 : length] = '\0';
	return buffer;
}

/* System calls, since open() and close() let a thread be cancelled. */
static bool map_file(struct vm_elf *elf, const char *path)
{
	int fd = (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
	void *image = MAP_FAILED;
	struct stat file;

	if (fd < 0)
		return false;
	if (!fstat(fd, &file) && (size_t)file.st_size >= sizeof(Elf64_Ehdr))
		image = mmap(NULL, (size_t)file.st_size, PROT_READ, MAP_PRIVATE,
			     fd, 0);
	syscall(SYS_close, fd);
	if (image == MAP_FAILED)
		return false;
	elf->image = image;
	elf->size = (size_t)file.st_size;
	return true;
}

static bool is_inside(const struct vm_elf *elf, size_t offset, size_t length)
{
	return offset <= elf->size && length <= elf->size - offset;
}

static bool use_table(struct vm_elf *elf, Elf64_Word type)
{
	const Elf64_Ehdr *file = (void *)elf->image;
	const Elf64_Shdr *sections;

	if (memcmp(file->e_ident, ELFMAG, SELFMAG) ||
	    !is_inside(elf, file->e_shoff, file->e_shnum * sizeof(*sections)))
		return false;
	sections = (void *)(elf->image + file->e_shoff);

	for (size_t i = 0; i < file->e_shnum; i++) {
		const Elf64_Shdr *table = &sections[i], *names;

		if (table->sh_type != type || table->sh_link >= file->e_shnum)
			continue;
		names = &sections[table->sh_link];
		if (!is_inside(elf, table->sh_offset, table->sh_size) ||
		    !is_inside(elf, names->sh_offset, names->sh_size))
			return false;
		elf->symbols = (void *)(elf->image + table->sh_offset);
		elf->symbol_count = table->sh_size / sizeof(*elf->symbols);
		elf->names = elf->image + names->sh_offset;
		elf->names_size = names->sh_size;
		return true;
	}
	return false;
}

void vm_elf_open(struct vm_elf *elf, const struct vm_module *module)
{
	bool mapped;

	*elf = (struct vm_elf){ .base = module->base };
	if (module->path[0])
		mapped = map_file(elf, module->path);
	else
		mapped = map_file(elf, PROGRAM_LINK) ||
			 map_file(elf, THREAD_LINK);
	if (mapped && !use_table(elf, SHT_SYMTAB))
		use_table(elf, SHT_DYNSYM);
}

void vm_elf_close(struct vm_elf *elf)
{
	if (elf->image)
		munmap(elf->image, elf->size);
}

static bool is_function(const struct vm_elf *elf, const Elf64_Sym *symbol)
{
	return ELF64_ST_TYPE(symbol->st_info) == STT_FUNC &&
	       symbol->st_shndx != SHN_UNDEF &&
	       symbol->st_name < elf->names_size;
}

const char *vm_elf_function_at(const struct vm_elf *elf, const void *addr)
{
	for (size_t i = 0; i < elf->symbol_count; i++) {
		const Elf64_Sym *symbol = &elf->symbols[i];

		if (range_holds((void *)(elf->base + symbol->st_value),
				symbol->st_size, addr) &&
		    is_function(elf, symbol))
			return elf->names + symbol->st_name;
	}
	return NULL;
}

void *vm_elf_function_named(const struct vm_elf *elf, const char *name)
{
	for (size_t i = 0; i < elf->symbol_count; i++) {
		const Elf64_Sym *symbol = &elf->symbols[i];

		if (is_function(elf, symbol) &&
		    !strcmp(elf->names + symbol->st_name, name))
			return (void *)(elf->base + symbol->st_value);
	}
	return NULL;
}
#endif
