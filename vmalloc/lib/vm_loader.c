/* Reading the loader's list of modules, and their tables of exports. */
#include <string.h>

#include "vm_loader.h"

/* An address that is sure to be in the module that holds this code. */
static const char ours;

struct search {
	bool (*visit)(const struct vm_module *module, void *arg);
	void *arg;
};

static int visit_one(struct dl_phdr_info *info, size_t size, void *arg)
{
	const struct vm_module module = { info->dlpi_name, info->dlpi_addr,
					  info->dlpi_phdr, info->dlpi_phnum,
					  info->dlpi_tls_data };
	const struct search *search = arg;

	(void)size;
	return search->visit(&module, search->arg);
}

bool vm_find_module(bool (*visit)(const struct vm_module *module, void *arg),
		    void *arg)
{
	struct search search = { visit, arg };

	return dl_iterate_phdr(visit_one, &search);
}

bool vm_module_holds(const struct vm_module *module, const void *addr)
{
	for (size_t i = 0; i < module->segment_count; i++) {
		const Elf64_Phdr *segment = &module->segments[i];

		if (segment->p_type == PT_LOAD &&
		    range_holds((void *)(module->base + segment->p_vaddr),
				segment->p_memsz, addr))
			return true;
	}
	return false;
}

struct by_address {
	const void *addr;
	struct vm_module *out;
};

static bool copy_if_it_holds(const struct vm_module *module, void *arg)
{
	const struct by_address *wanted = arg;

	*wanted->out = *module;
	return vm_module_holds(module, wanted->addr);
}

bool vm_module_at(const void *addr, struct vm_module *out)
{
	struct by_address wanted = { addr, out };

	return vm_find_module(copy_if_it_holds, &wanted);
}

const char *vm_module_name(const struct vm_module *module)
{
	const char *slash = strrchr(module->path, '/');

	return slash ? slash + 1 : module->path;
}

/* The next entry with @tag in the dynamic section; the first, after NULL. */
static const Elf64_Dyn *next_tagged(const struct vm_module *module,
				    const Elf64_Dyn *after, Elf64_Sxword tag)
{
	const Elf64_Dyn *entry = after ? after + 1 : NULL;

	for (size_t i = 0; !entry && i < module->segment_count; i++) {
		if (module->segments[i].p_type == PT_DYNAMIC)
			entry = (void *)(module->base +
					 module->segments[i].p_vaddr);
	}
	for (; entry && entry->d_tag != DT_NULL; entry++) {
		if (entry->d_tag == tag)
			return entry;
	}
	return NULL;
}

/* The loader adds the base to these, unless the section is read-only. */
static const void *table(const struct vm_module *module, Elf64_Sxword tag)
{
	const Elf64_Dyn *entry = next_tagged(module, NULL, tag);
	uintptr_t addr = entry ? entry->d_un.d_ptr : 0;

	return (void *)(addr && addr < module->base ? addr + module->base
						    : addr);
}

/* Symbols @first to @end - 1 are the only ones that may have a given name. */
struct candidates {
	uint32_t first, end;
};

/*
 * DT_GNU_HASH:  | 4 words | filter | buckets | a word for each symbol |
 *
 * A bucket names the first of a run of symbols. The last one's word is odd.
 */
static struct candidates by_gnu_hash(const uint32_t *header, const char *name)
{
	uint32_t bucket_count = header[0], first_hashed = header[1];
	const uint32_t *buckets =
		header + 4 + header[2] * (sizeof(Elf64_Addr) / sizeof(*header));
	uint32_t hash = 5381, first, last;

	while (*name)
		hash = hash * 33 + (unsigned char)*name++;
	first = last = buckets[hash % bucket_count];
	if (!first)
		return (struct candidates){ 0, 0 };
	while (!(buckets[bucket_count + last - first_hashed] & 1))
		last++;
	return (struct candidates){ first, last + 1 };
}

static struct candidates candidates_for(const struct vm_module *module,
					const char *name)
{
	const uint32_t *header = table(module, DT_GNU_HASH);

	if (header)
		return by_gnu_hash(header, name);
	header = table(module, DT_HASH); /* its second word counts them all */
	return (struct candidates){ 0, header ? header[1] : 0 };
}

void *vm_module_export(const struct vm_module *module, const char *name)
{
	const Elf64_Sym *symbols = table(module, DT_SYMTAB);
	const char *strings = table(module, DT_STRTAB);
	struct candidates run = candidates_for(module, name);

	for (uint32_t i = run.first; i < run.end; i++) {
		if (symbols[i].st_shndx != SHN_UNDEF &&
		    !strcmp(strings + symbols[i].st_name, name))
			return (void *)(module->base + symbols[i].st_value);
	}
	return NULL;
}

bool vm_module_needs(const struct vm_module *module,
		     const struct vm_module *other)
{
	const char *strings = table(module, DT_STRTAB);
	const Elf64_Dyn *entry = NULL;

	while ((entry = next_tagged(module, entry, DT_NEEDED))) {
		if (!strcmp(strings + entry->d_un.d_val, vm_module_name(other)))
			return true;
	}
	return false;
}

struct by_name {
	const char *name;
	void *found;
	bool is_past_ours;
};

static bool exports(const struct vm_module *module, void *arg)
{
	struct by_name *wanted = arg;

	wanted->found = vm_module_export(module, wanted->name);
	return wanted->found;
}

void *vm_first_export(const char *name)
{
	struct by_name wanted = { .name = name };

	vm_find_module(exports, &wanted);
	return wanted.found;
}

static bool is_ours_or_exports(const struct vm_module *module, void *arg)
{
	return vm_module_holds(module, &ours) || exports(module, arg);
}

void *vm_export_before_ours(const char *name)
{
	struct by_name wanted = { .name = name };

	vm_find_module(is_ours_or_exports, &wanted);
	return wanted.found;
}

static bool is_later_and_exports(const struct vm_module *module, void *arg)
{
	struct by_name *wanted = arg;

	if (wanted->is_past_ours)
		return exports(module, arg);
	wanted->is_past_ours = vm_module_holds(module, &ours);
	return false;
}

void *vm_export_after_ours(const char *name)
{
	struct by_name wanted = { .name = name };

	vm_find_module(is_later_and_exports, &wanted);
	return wanted.found;
}

#if MYALLOC_DEBUG
/* In DT_VERSYM, this marks a symbol that is kept only for old programs. */
#define OLD_VERSION 0x8000

static bool is_same_name(const char *name, const char *other)
{
	while (*name && *name == *other)
		name++, other++;
	return *name == *other;
}

static void *current_function(const struct vm_module *module, const char *name)
{
	const Elf64_Sym *symbols = table(module, DT_SYMTAB);
	const Elf64_Half *versions = table(module, DT_VERSYM);
	const char *strings = table(module, DT_STRTAB);
	struct candidates run = candidates_for(module, name);

	for (uint32_t i = run.first; i < run.end; i++) {
		uintptr_t address = module->base + symbols[i].st_value;

		if (symbols[i].st_shndx == SHN_UNDEF ||
		    (versions && versions[i] & OLD_VERSION) ||
		    !is_same_name(strings + symbols[i].st_name, name))
			continue;
		if (ELF64_ST_TYPE(symbols[i].st_info) == STT_GNU_IFUNC)
			return vm_resolve_indirect(address);
		return (void *)address;
	}
	return NULL;
}

struct next_function {
	const char *name;
	bool is_past_ours;
	void *found;
};

/* If libc was loaded before us, the last one before ours has to do. */
static bool is_next_function(const struct vm_module *module, void *arg)
{
	struct next_function *wanted = arg;
	void *function;

	if (vm_module_holds(module, &ours)) {
		wanted->is_past_ours = true;
		return false;
	}
	function = current_function(module, wanted->name);
	if (function)
		wanted->found = function;
	return function && wanted->is_past_ours;
}

void *vm_function_after_ours(const char *name)
{
	struct next_function wanted = { name, false, NULL };

	vm_find_module(is_next_function, &wanted);
	return wanted.found;
}
#endif

bool vm_may_be_unloaded(void)
{
	struct vm_module module = { 0 };
	const Elf64_Dyn *flags;

	if (!vm_module_at(&ours, &module) || !module.path[0])
		return false;
	flags = next_tagged(&module, NULL, DT_FLAGS_1);
	return !flags || !(flags->d_un.d_val & DF_1_NODELETE);
}
