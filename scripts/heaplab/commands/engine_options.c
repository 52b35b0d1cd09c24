/* Parses --engine and --library into a list of engines. */
#include "engine_options.h"

#include <string.h>

#include "diagnosis/refusal.h"
#include "engines/buddy_engine.h"
#include "lib/array.h"
#include "lib/cli.h"

#define MAX_ALIGNMENT 4096

static void add(struct engine_list *chosen, struct engine engine)
{
	chosen->engines = array_reserve(chosen->engines, chosen->count + 1,
					sizeof(engine));
	chosen->named = array_reserve(chosen->named, chosen->count + 1,
				      sizeof(*chosen->named));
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

void choose_builtins(struct engine_list *chosen, char *names)
{
	while (names)
		choose_builtin(chosen, strsep(&names, ","),
			       chosen->only_drawable);
}

/* Until it is prepared, a library has a name and nothing else. */
static bool is_library(const struct engine *engine)
{
	return !engine->start;
}

static void choose_library(struct engine_list *chosen, const char *path)
{
	add(chosen, (struct engine){ .name = path });
	chosen->named[chosen->count - 1] = chosen->options.named;
	chosen->options.named = (struct named_calls){ 0 };
}

/* --functions and --init belong to the library before them, or to the first. */
static struct named_calls *current_calls(struct engine_list *chosen)
{
	for (size_t i = chosen->count; i--;)
		if (is_library(&chosen->engines[i]))
			return &chosen->named[i];
	return &chosen->options.named;
}

static size_t option_alignment(void)
{
	size_t alignment = option_size(1, MAX_ALIGNMENT);

	if (alignment & (alignment - 1))
		die_usage("--align takes a power of two, not %zu", alignment);
	return alignment;
}

static unsigned int option_bits(void)
{
	if (strcmp(optarg, "32") && strcmp(optarg, "64"))
		die_usage("--bits takes 32 or 64, not '%s'", optarg);
	return *optarg == '3' ? 32 : 64;
}

bool engine_option(struct engine_list *chosen, int key)
{
	if (key == OPTION_ENGINE)
		choose_builtins(chosen, optarg);
	else if (key == OPTION_LIBRARY)
		choose_library(chosen, optarg);
	else if (key == OPTION_FUNCTIONS)
		parse_functions(current_calls(chosen), optarg);
	else if (key == OPTION_INIT)
		parse_init(current_calls(chosen), optarg);
	else if (key == OPTION_ALIGN)
		chosen->alignment = option_alignment();
	else if (key == OPTION_BITS)
		chosen->options.bits = option_bits();
	else if (key == OPTION_NO_FILL)
		chosen->skips_fill = true;
	else if (key == OPTION_WARNINGS)
		chosen->options.shows_warnings = true;
	else
		return false;
	return true;
}

void prepare_engines(struct engine_list *chosen)
{
	const struct call *unused = chosen->options.named.calls;

	if (*unused[CALL_ALLOCATE].name || *unused[CALL_INIT].name)
		die_usage("--functions and --init need a --library");
	for (size_t i = 0; i < chosen->count; i++) {
		struct engine *engine = &chosen->engines[i];
		struct code_options options = chosen->options;

		options.named = chosen->named[i];
		if (is_library(engine))
			*engine = open_library(engine->name, &options);
		engine->skips_fill = chosen->skips_fill;
		if (chosen->alignment)
			engine->alignment = chosen->alignment;
	}
}

void engine_list_release(struct engine_list *chosen)
{
	array_free(chosen->engines);
	array_free(chosen->named);
}
