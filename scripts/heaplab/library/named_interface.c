/* Adapts an allocator whose functions were named by --functions or --init. */
#include "named_interface.h"

#include "arena.h"
#include "footprint.h"
#include "loader.h"

/* An initialiser may clear its area, so that is smaller than the arena. */
#define MIN_AREA_SIZE ((size_t)1 << 27)
#define OVERHEAD_PER_BLOCK 64

/* Room for the struct that holds an allocator's state. */
#define STATE_SIZE (1 << 20)

static const struct call *calls;
static void *functions[CALL_ROLES];
static _Alignas(64) char state[STATE_SIZE];
static void *heap = state;

const char *find_named_functions(const struct named_calls *named)
{
	static char message[sizeof(LACKS_FUNCTION) + MAX_FUNCTION_NAME];

	calls = named->calls;
	for (int role = 0; role < CALL_ROLES; role++) {
		if (!*calls[role].name)
			continue;
		functions[role] = own_symbol(calls[role].name);
		if (!functions[role]) {
			snprintf(message, sizeof(message), LACKS_FUNCTION "%s",
				 calls[role].name);
			return message;
		}
	}
	return NULL;
}

static void *call(enum call_role role, void *ptr, size_t old_size, size_t size)
{
	const struct call_values values = { { [ARGUMENT_HEAP] = (uintptr_t)heap,
					      [ARGUMENT_PTR] = (uintptr_t)ptr,
					      [ARGUMENT_PTR_ADDRESS] =
						      (uintptr_t)&ptr,
					      [ARGUMENT_OLD_SIZE] = old_size,
					      [ARGUMENT_SIZE] = size } };
	void *result = call_function(functions[role], &calls[role], &values);

	return call_takes(&calls[role], ARGUMENT_PTR_ADDRESS) ? ptr : result;
}

static void *allocate(size_t size)
{
	return call(CALL_ALLOCATE, NULL, 0, size);
}

static int release(void *ptr, size_t size)
{
	call(CALL_FREE, ptr, 0, size);
	return 0;
}

static void *reallocate(void *ptr, size_t old_size, size_t size)
{
	return call(CALL_REALLOCATE, ptr, old_size, size);
}

void use_named_functions(struct engine *engine)
{
	engine->allocate = allocate;
	engine->release = release;
	if (functions[CALL_REALLOCATE])
		engine->reallocate = reallocate;
	else
		engine->missing_realloc = "realloc";
}

/* A power of two with room for twice the trace, even if nothing is reused. */
static size_t area_size_for(const struct trace *trace, size_t most)
{
	size_t size = MIN_AREA_SIZE;
	double needed = 0;

	for (size_t i = 0; i < trace->count; i++)
		needed += 2 * ((double)trace->requests[i].size +
			       OVERHEAD_PER_BLOCK);
	while ((double)size < needed && size < most)
		size *= 2;
	return size < most ? size : most;
}

const char *call_named_init(const struct trace *trace)
{
	const struct call *init = &calls[CALL_INIT];
	struct arena area = { NULL, arena_size_for(trace->peak_payload) };
	struct call_values values = { { [ARGUMENT_HEAP] = (uintptr_t)state } };
	void *result;

	if (call_takes(init, ARGUMENT_START) ||
	    call_takes(init, ARGUMENT_END)) {
		area = arena_map(trace->peak_payload);
		if (!area.start)
			return NO_ARENA;
	}
	area.size = area_size_for(trace, area.size);
	if (area.start)
		areas_add(area.start, area.size, AREA_SEGMENT);
	values.of[ARGUMENT_START] = (uintptr_t)area.start;
	values.of[ARGUMENT_END] = (uintptr_t)area.start + area.size;
	values.of[ARGUMENT_SIZE] = area.size;

	/* Courses disagree on what the result means, so it is never a fault. */
	result = call_function(functions[CALL_INIT], init, &values);
	if (!call_takes(init, ARGUMENT_HEAP))
		heap = result;
	return NULL;
}
