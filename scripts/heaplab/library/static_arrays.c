/*
 * Detects a block that runs past the end of a library's static array.
 *
 * What lies after a static array is mapped too, so no crash shows that blocks
 * have run off its end. The library's file says where each variable ends.
 */
#include "static_arrays.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>

#include <unistd.h>

#include "engines/engine.h"

struct file {
	const char *bytes;
	size_t size;
};

static const ElfW(Sym) * symbols;
static size_t symbol_count;
static struct file names;
static uintptr_t base; /* what the loader added to the file's addresses */
static size_t image_size;
static const ElfW(Sym) * arena; /* the variable that last held a block */

/* It stays mapped. Its size is 0 if it cannot be read. */
static struct file map_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	const void *bytes = MAP_FAILED;
	off_t size;

	if (fd < 0)
		return (struct file){ 0 };
	size = lseek(fd, 0, SEEK_END);
	if (size > 0)
		bytes = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, fd, 0);
	close(fd);
	if (bytes == MAP_FAILED)
		return (struct file){ 0 };
	return (struct file){ bytes, (size_t)size };
}

/* NULL unless the file has all of that part. */
static const void *part_of(struct file file, size_t offset, size_t size)
{
	return size && offset < file.size && size <= file.size - offset
		       ? file.bytes + offset
		       : NULL;
}

static void read_symbols(struct file file, const ElfW(Shdr) * table,
			 const ElfW(Shdr) * strings)
{
	symbols = part_of(file, table->sh_offset, table->sh_size);
	names = (struct file){ part_of(file, strings->sh_offset,
				       strings->sh_size),
			       strings->sh_size };
	if (symbols && names.bytes)
		symbol_count = table->sh_size / sizeof(*symbols);
}

void static_arrays_start(void *library)
{
	const size_t page = (size_t)getpagesize();
	const ElfW(Shdr) * sections;
	const ElfW(Ehdr) * header;
	struct link_map *object;
	struct file file;

	if (dlinfo(library, RTLD_DI_LINKMAP, &object))
		return;
	base = object->l_addr;
	file = map_file(object->l_name);
	header = part_of(file, 0, sizeof(*header));
	if (!header)
		return;
	sections = part_of(file, header->e_shoff,
			   header->e_shnum * sizeof(*sections));
	for (size_t i = 0; sections && i < header->e_shnum; i++) {
		const ElfW(Shdr) *section = &sections[i];
		size_t end = section->sh_addr + section->sh_size;

		if (section->sh_type == SHT_SYMTAB &&
		    section->sh_link < header->e_shnum)
			read_symbols(file, section,
				     &sections[section->sh_link]);
		if ((section->sh_flags & SHF_ALLOC) &&
		    !(section->sh_flags & SHF_TLS) && end > image_size)
			image_size = (end + page - 1) & -page;
	}
}

static bool holds(const ElfW(Sym) * variable, size_t offset, size_t size)
{
	return variable && ELF64_ST_TYPE(variable->st_info) == STT_OBJECT &&
	       offset >= variable->st_value &&
	       offset + size <= variable->st_value + variable->st_size;
}

static const ElfW(Sym) * variable_at(size_t offset)
{
	for (size_t i = 0; i < symbol_count; i++)
		if (holds(&symbols[i], offset, 1))
			return &symbols[i];
	return NULL;
}

size_t static_arena_size(void)
{
	return arena ? (size_t)arena->st_size : 0;
}

const char *static_arrays_check(const void *block, size_t size)
{
	static char fault[MAX_CAUSE_SIZE];
	size_t offset = (uintptr_t)block - base;
	const ElfW(Sym) * variable;
	const char *name;

	if (!size || offset >= image_size || holds(arena, offset, size))
		return NULL;
	variable = variable_at(offset);
	if (variable && (!arena || holds(variable, offset, size)))
		arena = variable;
	if (!arena || holds(arena, offset, size))
		return NULL;
	name = part_of(names, arena->st_name, 1);
	snprintf(
		fault, sizeof(fault),
		"outside the heap: the block is not within '%.100s', which has %zu bytes",
		name ? name : "", (size_t)arena->st_size);
	return fault;
}
