/* Parses --engine and --library into a list of engines. */
#include "engine_options.h"

#include <string.h>

#include "engines/buddy_engine.h"
#include "lib/array.h"
#include "lib/cli.h"
#include "library/library.h"

static void add(struct engine_list *chosen, struct engine engine)
{
	chosen->engines = array_reserve(chosen->engines, chosen->count + 1,
					sizeof(engine));
	chosen->engines[chosen->count++] = engine;
}

static void choose_builtin(struct engine_list *chosen, const char *name,
			   bool only_fits)
{
	size_t count_before = chosen->count;

	if (!strcmp(name, buddy_engine.name))
		add(chosen, buddy_engine);

	for (size_t i = 0; i < BUILTIN_ENGINE_COUNT; i++) {
		const struct engine *engine = &builtin_engines[i];

		if ((!strcmp(name, engine->name) ||
		     (!strcmp(name, "all") && !engine->policy)) &&
		    (!only_fits || engine_is_fit(engine)))
			add(chosen, *engine);
	}
	if (chosen->count == count_before && only_fits)
		die_usage(
			"cannot draw '%s': expected first, best, worst, next, buddy or all",
			name);
	if (chosen->count == count_before)
		die_usage(
			"unknown engine '%s': expected first, best, worst, next, buddy, myalloc, pool, libc or all",
			name);
	chosen->has_builtin = true;
}

void choose_builtins(struct engine_list *chosen, char *names, bool only_fits)
{
	while (names)
		choose_builtin(chosen, strsep(&names, ","), only_fits);
}

/* Until it is prepared, it has a name and nothing else. */
void choose_library(struct engine_list *chosen, const char *path)
{
	add(chosen, (struct engine){ .name = path });
}

void prepare_libraries(struct engine_list *chosen, bool for_debugger)
{
	for (size_t i = 0; i < chosen->count; i++)
		if (!chosen->engines[i].start)
			chosen->engines[i] = library_engine(
				chosen->engines[i].name, for_debugger);
}
