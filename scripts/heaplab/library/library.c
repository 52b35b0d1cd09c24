/* Loads a user's allocator, detects its interface, and calls it. */
#include "library.h"

#include "arena.h"
#include "footprint.h"
#include "lib/cli.h"
#include "loader.h"
#include "mmap_hooks.h"
#include "named_interface.h"
#include "static_arrays.h"
#include "user_checker.h"
#include "vmalloc.h"

static struct engine *self;
static void *handle;
static const struct interface *interface;
static bool init_gave_true;

/* Its result is not read: some return int, and some nothing. */
static void (*their_free)(void *ptr);
static void *(*their_realloc)(void *ptr, size_t size);
static size_t (*their_mapped_bytes)(void);
static size_t mapped_by_heaplab, peak_footprint;

static const char *set_up_ours(const struct trace *trace)
{
	int (*init)(int enable_concurrency) = own_symbol("allocator_init");

	(void)trace;
	if (init)
		init(1);
	return NULL;
}

static const char *set_up_cs107(const struct trace *trace)
{
	bool (*init)(void *start, size_t size) = own_symbol("myinit");
	struct arena segment = arena_map(trace->peak_payload);

	if (!segment.start)
		return NO_ARENA;
	areas_add(segment.start, segment.size, AREA_SEGMENT);
	/* Other courses use the name too, with other results. */
	if (init(segment.start, segment.size) ||
	    self->library->myinit == RESULT_VOID ||
	    self->library->myinit == RESULT_INT)
		return NULL;
	return "myinit returned false";
}

/* For a library that has the course's memlib.c linked in. */
static void use_their_memlib(void)
{
	void (*init)(bool sparse) = own_symbol("mem_init");
	void *(*low)(void) = own_symbol("mem_heap_lo");
	size_t (*size)(void) = own_symbol("mem_heapsize");

	if (init)
		init(false);
	if (low && size)
		areas_add_break(low(), size, NULL);
}

static const char *set_up_csapp(const struct trace *trace)
{
	/* 0 or -1, or else true or false: only -1 is sure to mean failure. */
	signed char (*init)(void) = own_symbol("mm_init");
	signed char result;

	if (own_symbol("mem_sbrk") || own_symbol("mm_sbrk")) {
		use_their_memlib();
	} else {
		struct arena heap = arena_map(trace->peak_payload);

		if (!heap.start)
			return NO_ARENA;
		memlib_start(heap);
	}
	result = init();
	init_gave_true = result == 1;
	if (!result && self->library->init == RESULT_BOOL)
		return "mm_init returned false";
	return result == -1 && self->library->init != RESULT_VOID
		       ? "mm_init returned -1"
		       : NULL;
}

/* The first that a library has is taken. All but "reallocate" are needed. */
const struct interface interfaces[INTERFACE_COUNT] = {
	{ "CS107", "myinit", "mymalloc", "myfree", "myrealloc", set_up_cs107 },
	{ "myalloc", NULL, "myalloc", "myfree", "myrealloc", set_up_ours },
	{ "CS:APP", "mm_init", "mm_malloc", "mm_free", "mm_realloc",
	  set_up_csapp },
	/* The same, compiled without -DDRIVER. */
	{ NULL, "mm_init", "malloc", "free", "realloc", set_up_csapp },
	{ "malloc", NULL, "malloc", "free", "realloc", NULL },
	{ "or", NULL, "my_malloc", "my_free", "my_realloc", NULL },
	{ "or", NULL, "mymalloc", "myfree", "myrealloc", NULL },
};

static bool is_named(enum call_role role)
{
	return *self->library->named.calls[role].name;
}

static bool is_offered(const struct interface *wanted)
{
	return (!wanted->init || is_named(CALL_INIT) ||
		own_symbol(wanted->init)) &&
	       own_symbol(wanted->allocate) && own_symbol(wanted->release);
}

static void list_symbol(FILE *out, const char *name)
{
	if (name)
		fprintf(out, " %s%s", name, own_symbol(name) ? " (found)" : "");
}

static const char *explain_unknown(void)
{
	static char text[MAX_CAUSE_SIZE];
	FILE *out = fmemopen(text, sizeof(text) - 1, "w");

	if (!out)
		return "it has no interface that heaplab knows";
	fputs(LACKS_FUNCTION
	      "myalloc and myfree, or another interface that heaplab knows. Looked for:",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(interfaces); i++) {
		if (!interfaces[i].title)
			continue;
		fprintf(out, "\n  %-8s", interfaces[i].title);
		list_symbol(out, interfaces[i].init);
		list_symbol(out, interfaces[i].allocate);
		list_symbol(out, interfaces[i].release);
	}
	fputs("\n  a policy " POLICY_SYMBOL, out);
	fclose(out);
	return text;
}

static int library_release(void *ptr, size_t size)
{
	(void)size;
	their_free(ptr);
	return 0;
}

static void *library_reallocate(void *ptr, size_t old_size, size_t size)
{
	(void)old_size;
	return their_realloc(ptr, size);
}

static const char *library_init(const struct trace *trace)
{
	const char *fault = NULL;

	if (is_named(CALL_INIT))
		fault = call_named_init(trace);
	else if (interface && interface->set_up)
		fault = interface->set_up(trace);

	if (!fault && self->is_verified)
		find_verifier(self, handle, init_gave_true);
	return fault;
}

/* Layer 1, the library's own copy or heaplab's, counts exactly. */
static const char *library_observe(const void *old, size_t old_size,
				   const void *block, size_t size,
				   struct observation *observation)
{
	const char *fault =
		areas_observe(old, old_size, block, size, observation);
	size_t mapped = their_mapped_bytes
				? their_mapped_bytes()
				: vmalloc_total_allocated() - mapped_by_heaplab;

	if (mapped)
		observation->footprint = mapped;
	if (observation->footprint > peak_footprint)
		peak_footprint = observation->footprint;
	return fault ? fault : static_arrays_check(block, size);
}

static size_t library_fixed_size(void)
{
	return static_arena_size() ? static_arena_size() : areas_fixed_size();
}

static void library_finish(struct measures *measures)
{
	if (peak_footprint)
		measures->peak_footprint = (double)peak_footprint;
}

static void use_interface(struct engine *engine)
{
	engine->allocate = own_symbol(interface->allocate);
	their_free = own_symbol(interface->release);
	their_realloc = own_symbol(interface->reallocate);
	if (their_realloc)
		engine->reallocate = library_reallocate;
	else
		engine->missing_realloc = interface->reallocate;
}

static const char *library_start(struct engine *engine,
				 const struct trace *trace)
{
	const struct library *library = engine->library;
	const char *error;

	self = engine;
	mapped_by_heaplab = vmalloc_total_allocated();
	areas_start();
	error = load_library(
		*library->compiled ? library->compiled : engine->name, &handle);
	if (!error)
		error = find_named_functions(&library->named);
	if (error)
		return error;
	for (size_t i = 0; i < INTERFACE_COUNT && !interface; i++)
		if (is_offered(&interfaces[i]))
			interface = &interfaces[i];

	if (is_named(CALL_ALLOCATE))
		use_named_functions(engine);
	else if (interface)
		use_interface(engine);
	else if (own_symbol(POLICY_SYMBOL))
		return engine_start_policy(engine, own_symbol(POLICY_SYMBOL),
					   trace);
	else
		return explain_unknown();

	their_mapped_bytes = own_symbol("vmalloc_total_allocated");
	if (engine->is_measured) {
		hook_mapping_calls(handle);
		static_arrays_start(handle);
	}
	return NULL;
}

struct engine library_engine(const char *path, const struct library *library)
{
	return (struct engine){ .name = path,
				.library = library,
				.alignment = MEM_BLOCK_ALIGNMENT,
				.start = library_start,
				.init = library_init,
				.release = library_release,
				.observe = library_observe,
				.fixed_size = library_fixed_size,
				.finish = library_finish };
}
