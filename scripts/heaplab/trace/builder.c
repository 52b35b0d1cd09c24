/* Builds a trace request by request, and checks that each is possible. */
#include "builder.h"

#include <inttypes.h>
#include <stdarg.h>

#include "lib/array.h"
#include "lib/progress.h"

struct live_id {
	size_t size;
	uint32_t line; /* where it was allocated */
};

bool refuse(struct builder *builder, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(builder->error, sizeof(builder->error), format, args);
	va_end(args);
	return false;
}

void warn_at(const struct builder *builder, uint32_t line, const char *format,
	     ...)
{
	va_list args;

	progress_clear();
	fprintf(builder->messages,
		"%s:%" PRIu32 ": warning: ", builder->trace->name, line);
	va_start(args, format);
	vfprintf(builder->messages, format, args);
	va_end(args);
	fputc('\n', builder->messages);
}

static bool append(struct builder *builder, struct request request)
{
	struct trace *trace = builder->trace;

	if (trace->count == MAX_REQUESTS)
		return refuse(builder, "more than the limit of %d requests",
			      MAX_REQUESTS);
	request.line = builder->line;
	trace->requests = array_reserve(trace->requests, trace->count + 1,
					sizeof(request));
	trace->requests[trace->count++] = request;
	if (trace->count % PROGRESS_STRIDE == 0)
		progress_show("reading", trace->count, 0);
	return true;
}

bool builder_add_null_free(struct builder *builder)
{
	return append(builder, (struct request){ .kind = REQUEST_FREE,
						 .slot = NULL_SLOT });
}

/* The line on which @id was freed last, or 0. */
static uint32_t line_of_free(const struct trace *trace, uint64_t id)
{
	for (size_t i = trace->count; i--;)
		if (trace->requests[i].slot != NULL_SLOT &&
		    trace->requests[i].id == id)
			return trace->requests[i].line;
	return 0;
}

static bool free_of_dead_id(struct builder *builder, uint64_t id)
{
	const struct request_text name = format_id(builder->trace, id);
	uint32_t line;

	if (builder->is_script &&
	    slot_map_find(&builder->ever_used, id) == NO_SLOT) {
		if (!builder->null_frees++)
			builder->first_null_free = builder->line;
		return builder_add_null_free(builder);
	}
	line = line_of_free(builder->trace, id);
	if (line)
		return refuse(builder,
			      "free of id %s, which is not live: line %" PRIu32
			      " freed it",
			      name.text, line);
	return refuse(
		builder,
		"free of id %s, which is not live; to free NULL, write 'f -1'",
		name.text);
}

static uint32_t make_live(struct builder *builder, uint64_t id)
{
	uint32_t slot = slot_map_add(&builder->slots, id);

	builder->live =
		array_reserve(builder->live, slot + 1, sizeof(*builder->live));
	builder->live[slot] = (struct live_id){ 0, builder->line };
	if (builder->is_script &&
	    slot_map_find(&builder->ever_used, id) == NO_SLOT)
		slot_map_add(&builder->ever_used, id);
	return slot;
}

static bool count_payload(struct builder *builder, struct live_id *live,
			  size_t size)
{
	struct trace *trace = builder->trace;

	builder->payload -= live->size;
	if (size > SIZE_MAX - builder->payload)
		return refuse(builder,
			      "the live bytes are out of range: above %zu",
			      (size_t)SIZE_MAX);
	builder->payload += size;
	live->size = size;
	if (builder->payload > trace->peak_payload) {
		trace->peak_payload = builder->payload;
		trace->peak_index = trace->count;
	}
	return true;
}

bool builder_add(struct builder *builder, struct request request)
{
	uint32_t slot = request.kind == REQUEST_FREE
				? slot_map_remove(&builder->slots, request.id)
				: slot_map_find(&builder->slots, request.id);

	if (slot == NO_SLOT && request.kind == REQUEST_FREE)
		return free_of_dead_id(builder, request.id);
	if (slot != NO_SLOT && request.kind == REQUEST_ALLOC)
		return refuse(
			builder,
			"allocation to id %s, which is live since line %" PRIu32,
			format_id(builder->trace, request.id).text,
			builder->live[slot].line);
	if (slot == NO_SLOT)
		slot = make_live(builder, request.id);
	request.slot = NULL_SLOT + 1 + slot;
	return count_payload(builder, &builder->live[slot], request.size) &&
	       append(builder, request);
}

void builder_finish(struct builder *builder)
{
	if (builder->null_frees)
		warn_at(builder, builder->first_null_free,
			"a free of an id that was never allocated is read as free(NULL) (%zu in all)",
			builder->null_frees);
	builder->trace->slot_count = NULL_SLOT + 1 + builder->slots.slot_count;
	slot_map_clear(&builder->slots);
	slot_map_clear(&builder->ever_used);
	array_free(builder->live);
}
