/* Searching the symbol table of an ELF file. See vm_elf.h. */
#include "vm_elf.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <unwind.h>

#include "vmalloc/lib/vm_print.h"

#define PROGRAM_LINK "/proc/self/exe"

/* For when the first thread has ended, and taken /proc/self/exe with it. */
#define THREAD_LINK "/proc/thread-self/exe"

#define DEBUG_FOLDER "/usr/lib/debug/.build-id/"
#define BUILD_ID_SIZE 20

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

void vm_elf_open_path(struct vm_elf *elf, const char *path, bool only_exports)
{
	*elf = (struct vm_elf){ 0 };
	if (map_file(elf, path) &&
	    (only_exports || !use_table(elf, SHT_SYMTAB)))
		use_table(elf, SHT_DYNSYM);
}

void vm_elf_open(struct vm_elf *elf, const struct vm_module *module)
{
	vm_elf_open_path(elf, *module->path ? module->path : PROGRAM_LINK,
			 false);
	if (!elf->image && !*module->path)
		vm_elf_open_path(elf, THREAD_LINK, false);
	elf->base = module->base;
}

/* The linker puts the note that holds it in the file's first page. */
static const unsigned char *build_id(const struct vm_elf *elf)
{
	static const struct {
		Elf64_Nhdr header;
		char name[4];
	} note = { { 4, BUILD_ID_SIZE, NT_GNU_BUILD_ID }, "GNU" };
	size_t end = min_size(elf->size, 4 * KIB);

	for (size_t at = 0; at + sizeof(note) + BUILD_ID_SIZE <= end; at += 4) {
		if (!memcmp(elf->image + at, &note, sizeof(note)))
			return (unsigned char *)elf->image + at + sizeof(note);
	}
	return NULL;
}

void vm_elf_use_debug_file(struct vm_elf *elf)
{
	const unsigned char *id = build_id(elf);
	char path[sizeof(DEBUG_FOLDER "/.debug") + 2 * BUILD_ID_SIZE] =
		DEBUG_FOLDER;
	size_t length = strlen(path);

	if (!id)
		return;
	for (size_t i = 0; i < BUILD_ID_SIZE; i++)
		length += vm_format(path + length, sizeof(path) - length,
				    "%s%02x", i == 1 ? "/" : "", id[i]);
	vm_format(path + length, sizeof(path) - length, ".debug");
	vm_elf_close(elf);
	vm_elf_open_path(elf, path, false);
}

void vm_elf_close(struct vm_elf *elf)
{
	if (elf->image)
		munmap(elf->image, elf->size);
}

static bool is_defined_as(const struct vm_elf *elf, const Elf64_Sym *symbol,
			  int type)
{
	return ELF64_ST_TYPE(symbol->st_info) == type &&
	       symbol->st_shndx != SHN_UNDEF &&
	       symbol->st_name < elf->names_size;
}

/* Of two names for a function, such as _IO_puts and puts, the better known. */
static const char *plainer(const char *name, const char *other)
{
	return name && strspn(name, "_") <= strspn(other, "_") ? name : other;
}

const char *vm_elf_function_at(const struct vm_elf *elf, const void *addr)
{
	const char *name = NULL;

	for (size_t i = 0; i < elf->symbol_count; i++) {
		const Elf64_Sym *symbol = &elf->symbols[i];

		if (range_holds((void *)(elf->base + symbol->st_value),
				symbol->st_size, addr) &&
		    is_defined_as(elf, symbol, STT_FUNC))
			name = plainer(name, elf->names + symbol->st_name);
	}
	return name;
}

struct loaded_file {
	const char *path;
	uintptr_t base;
};

static bool has_path(const struct vm_module *module, void *arg)
{
	struct loaded_file *file = arg;

	file->base = module->base;
	return !strcmp(module->path, file->path);
}

/* An indirect function's symbol is code that returns the version to use. */
const char *vm_elf_indirect_function_at(const struct vm_elf *elf,
					const char *path, size_t offset)
{
	static const char *const obsolete[] = { "index", "rindex", "bcmp" };
	struct loaded_file file = { path, 0 };
	const char *name = NULL;
	const void *start;

	if (!vm_find_module(has_path, &file))
		return NULL;
	start = _Unwind_FindEnclosingFunction((void *)(file.base + offset + 1));
	for (size_t i = 0; start && i < elf->symbol_count; i++) {
		const Elf64_Sym *symbol = &elf->symbols[i];
		bool is_match = is_defined_as(elf, symbol, STT_GNU_IFUNC) &&
				vm_resolve_indirect(file.base +
						    symbol->st_value) == start;

		for (size_t j = 0; is_match && j < ARRAY_SIZE(obsolete); j++)
			is_match = strcmp(elf->names + symbol->st_name,
					  obsolete[j]);
		if (is_match)
			name = plainer(name, elf->names + symbol->st_name);
	}
	return name;
}

void *vm_elf_function_named(const struct vm_elf *elf, const char *name)
{
	for (size_t i = 0; i < elf->symbol_count; i++) {
		const Elf64_Sym *symbol = &elf->symbols[i];

		if (is_defined_as(elf, symbol, STT_FUNC) &&
		    !strcmp(elf->names + symbol->st_name, name))
			return (void *)(elf->base + symbol->st_value);
	}
	return NULL;
}
#endif
