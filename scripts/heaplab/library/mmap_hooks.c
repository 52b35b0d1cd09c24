/*
 * Intercepts a loaded library's calls of mmap(), munmap() and mremap().
 *
 * A library calls libc through a table of addresses, which the loader fills in
 * as the library's relocations say. Writing other addresses there redirects the
 * calls of that library, and of no other.
 */
#include "mmap_hooks.h"

#include <dlfcn.h>
#include <link.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "footprint.h"
#include "lib/cli.h"

#if __ELF_NATIVE_CLASS == 64
#define SYMBOL_INDEX ELF64_R_SYM
#define RELOCATION Elf64_Rela
#define TABLE_TAG DT_RELA
#define TABLE_SIZE_TAG DT_RELASZ
#else
#define SYMBOL_INDEX ELF32_R_SYM
#define RELOCATION Elf32_Rel
#define TABLE_TAG DT_REL
#define TABLE_SIZE_TAG DT_RELSZ
#endif

static void *seen_mmap(void *hint, size_t size, int protection, int flags,
		       int fd, off_t offset)
{
	void *start = mmap(hint, size, protection, flags, fd, offset);

	if (start != MAP_FAILED)
		areas_add(start, size, AREA_MAPPED);
	return start;
}

static int seen_munmap(void *start, size_t size)
{
	int result = munmap(start, size);

	if (!result)
		areas_forget(start, size);
	return result;
}

static void *seen_mremap(void *old, size_t old_size, size_t size, int flags,
			 ...)
{
	void *start;
	va_list rest;

	va_start(rest, flags);
	start = mremap(old, old_size, size, flags,
		       (flags & MREMAP_FIXED) ? va_arg(rest, void *) : NULL);
	va_end(rest);
	if (start != MAP_FAILED)
		areas_move(old, old_size, start, size);
	return start;
}

static void redirect(void **entry, const char *name)
{
	const struct {
		const char *name;
		void *real, *hook;
	} calls[] = { { "mmap", mmap, seen_mmap },
		      { "mmap64", mmap, seen_mmap },
		      { "munmap", munmap, seen_munmap },
		      { "mremap", mremap, seen_mremap } };
	size_t page = (size_t)getpagesize();

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		if (!strcmp(name, calls[i].name) && *entry == calls[i].real &&
		    !mprotect((void *)((uintptr_t)entry & -page), page,
			      PROT_READ | PROT_WRITE))
			*entry = calls[i].hook;
}

static uintptr_t dynamic_value(const struct link_map *object, int tag)
{
	for (const ElfW(Dyn) *entry = object->l_ld; entry->d_tag; entry++)
		if (entry->d_tag == tag)
			return entry->d_un.d_val;
	return 0;
}

/* On some processors the loader has added the object's address already. */
static const void *dynamic_table(const struct link_map *object, int tag)
{
	uintptr_t value = dynamic_value(object, tag);

	return (void *)(value < object->l_addr ? value + object->l_addr
					       : value);
}

static void hook_table(const struct link_map *object, int table_tag,
		       int size_tag)
{
	const RELOCATION *table = dynamic_table(object, table_tag);
	const ElfW(Sym) *symbols = dynamic_table(object, DT_SYMTAB);
	const char *names = dynamic_table(object, DT_STRTAB);
	size_t count = dynamic_value(object, size_tag) / sizeof(*table);

	for (size_t i = 0; i < count; i++)
		redirect(
			(void **)(object->l_addr + table[i].r_offset),
			names + symbols[SYMBOL_INDEX(table[i].r_info)].st_name);
}

/* What this misses, footprint.c still finds under the blocks. */
void hook_mapping_calls(void *library)
{
	struct link_map *object;

	if (dlinfo(library, RTLD_DI_LINKMAP, &object))
		return;
	for (; object; object = object->l_next) {
		hook_table(object, TABLE_TAG, TABLE_SIZE_TAG);
		if (dynamic_value(object, DT_PLTREL) == TABLE_TAG)
			hook_table(object, DT_JMPREL, DT_PLTRELSZ);
	}
}
