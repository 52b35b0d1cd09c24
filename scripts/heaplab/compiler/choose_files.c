/* Chooses which source files make up the allocator. See choose_files.h. */
#include "choose_files.h"

#include <dlfcn.h>
#include <string.h>

#include "debug_info.h"
#include "lib/array.h"
#include "lib/cli.h"
#include "library/user_checker.h"

/* CS:APP's driver builds mm.c. A file with main() is probably a test. */
static int rank_of(const struct source_file *file, const char *name)
{
	const struct definition *found =
		find_definition(&file->definitions, name);

	if (!found)
		return 0;
	return 1 + !exports(file, "main") +
	       2 * !strcmp(basename(file->path), "mm.c") +
	       4 * !found->is_static;
}

static size_t choose_definers(struct source_files *sources, const char *name)
{
	size_t count = 0;
	int best = 1;

	for (size_t i = 0; i < sources->count; i++)
		if (rank_of(&sources->files[i], name) > best)
			best = rank_of(&sources->files[i], name);
	for (size_t i = 0; i < sources->count; i++) {
		sources->files[i].is_chosen =
			rank_of(&sources->files[i], name) == best;
		count += sources->files[i].is_chosen;
	}
	return count;
}

size_t choose_first_file(struct source_files *sources,
			 const struct named_calls *named)
{
	size_t count = 0;

	if (*named->calls[CALL_ALLOCATE].name)
		return choose_definers(sources,
				       named->calls[CALL_ALLOCATE].name);
	for (size_t i = 0; i < INTERFACE_COUNT && !count; i++)
		count = choose_definers(sources, interfaces[i].allocate);
	return count ? count : choose_definers(sources, POLICY_SYMBOL);
}

static bool is_defined(const struct source_files *sources, const char *name)
{
	for (size_t i = 0; i < sources->count; i++)
		if (sources->files[i].is_chosen &&
		    find_definition(&sources->files[i].definitions, name))
			return true;
	return false;
}

/* Another attempt at the same allocator defines the same functions again. */
static bool conflicts(const struct source_files *sources,
		      const struct source_file *file)
{
	for (size_t i = 0; i < file->definitions.count; i++) {
		const struct definition *own = &file->definitions.items[i];

		for (size_t j = 0;
		     own->is_function && !own->is_static && j < sources->count;
		     j++)
			if (sources->files[j].is_chosen &&
			    exports(&sources->files[j], own->name))
				return true;
	}
	return false;
}

static bool choose_definer(struct source_files *sources, const char *name)
{
	struct source_file *best = NULL;

	for (size_t i = 0; i < sources->count; i++) {
		struct source_file *file = &sources->files[i];

		if (!file->is_chosen && exports(file, name) &&
		    !conflicts(sources, file) &&
		    (!best || rank_of(file, name) > rank_of(best, name)))
			best = file;
	}
	if (best)
		best->is_chosen = true;
	return best;
}

static bool want(struct source_files *sources, const char *name)
{
	return name && *name && !is_defined(sources, name) &&
	       choose_definer(sources, name);
}

/* Nothing in the library need refer to the functions that heaplab calls. */
static bool choose_entry_points(struct source_files *sources,
				const struct named_calls *named,
				bool wants_optional)
{
	static const char *const verifiers[] = { VERIFIER_NAMES };
	bool has_added = false;

	for (int role = 0; role < CALL_ROLES; role++)
		has_added |= want(sources, named->calls[role].name);
	for (size_t i = 0;
	     i < INTERFACE_COUNT && !*named->calls[CALL_ALLOCATE].name; i++) {
		if (!is_defined(sources, interfaces[i].allocate))
			continue;
		has_added |= want(sources, interfaces[i].release);
		if (wants_optional) {
			has_added |= want(sources, interfaces[i].init);
			has_added |= want(sources, interfaces[i].reallocate);
		}
	}
	for (size_t i = 0; wants_optional && i < ARRAY_SIZE(verifiers); i++)
		has_added |= want(sources, verifiers[i]);
	return has_added;
}

bool choose_missing_files(struct source_files *sources,
			  const struct library *library, bool wants_optional)
{
	bool has_added =
		choose_entry_points(sources, &library->named, wants_optional);
	struct symbols symbols;

	if (sources->count == 1)
		return false;
	symbols = read_symbols(library->compiled, true);
	for (size_t i = 0; i < symbols.count; i++) {
		const struct symbol *symbol = &symbols.items[i];

		/* What libc or heaplab supplies, such as mem_sbrk(), is not missing. */
		if (symbol->type == 'U' && !dlsym(RTLD_DEFAULT, symbol->name))
			has_added |= choose_definer(sources, symbol->name);
	}
	array_free(symbols.items);
	return has_added;
}
