/* A trace in memory: its strings, and the formatting of ids and sizes. */
#include "trace.h"

#include <inttypes.h>
#include <string.h>

#include "lib/array.h"

const char *texts_find(const struct texts *texts, uint64_t key)
{
	uint32_t slot = slot_map_find(&texts->slots, key);

	return slot == NO_SLOT ? NULL : texts->bytes + texts->starts[slot];
}

void texts_add(struct texts *texts, uint64_t key, const char *text)
{
	size_t size = strlen(text) + 1;

	if (texts_find(texts, key)) {
		texts->bytes[texts->length - 1] = '\n';
	} else {
		uint32_t slot = slot_map_add(&texts->slots, key);

		texts->starts = array_reserve(texts->starts, slot + 1,
					      sizeof(*texts->starts));
		texts->starts[slot] = texts->length;
	}
	texts->bytes = array_reserve(texts->bytes, texts->length + size, 1);
	memcpy(texts->bytes + texts->length, text, size);
	texts->length += size;
}

static void texts_release(struct texts *texts)
{
	slot_map_clear(&texts->slots);
	array_free(texts->starts);
	array_free(texts->bytes);
}

void trace_release(struct trace *trace)
{
	array_free(trace->requests);
	array_free(trace->holes);
	texts_release(&trace->names);
	texts_release(&trace->captions);
	*trace = (struct trace){ .name = trace->name };
}

struct request_text format_id(const struct trace *trace, uint64_t id)
{
	const char *name = texts_find(&trace->names, id);
	struct request_text out;

	if (name)
		snprintf(out.text, sizeof(out.text), "%s", name);
	else
		snprintf(out.text, sizeof(out.text), "%" PRIu64, id);
	return out;
}

static struct request_text format_in_unit(size_t bytes, unsigned int unit)
{
	const char letter[] = { unit ? UNIT_LETTERS[unit - 1] : '\0', '\0' };
	struct request_text out;

	snprintf(out.text, sizeof(out.text), "%zu%s",
		 bytes >> UNIT_SHIFT * unit, letter);
	return out;
}

struct request_text format_size(const struct trace *trace, size_t bytes)
{
	unsigned int unit = bytes ? trace->largest_unit : 0;

	while (bytes % ((size_t)1 << UNIT_SHIFT * unit))
		unit--;
	return format_in_unit(bytes, unit);
}

struct request_text format_request(const struct trace *trace,
				   const struct request *request)
{
	struct request_text out = { "f -1" };

	if (request->kind != REQUEST_FREE)
		snprintf(out.text, sizeof(out.text), "%c %.*s %.21s",
			 REQUEST_LETTERS[request->kind], MAX_NAME_LENGTH,
			 format_id(trace, request->id).text,
			 format_in_unit(request->size, request->unit).text);
	else if (request->slot != NULL_SLOT)
		snprintf(out.text, sizeof(out.text), "f %.*s", MAX_NAME_LENGTH,
			 format_id(trace, request->id).text);
	return out;
}

struct request_text request_text(const struct request *request)
{
	static const struct trace nameless;
	struct request plain = *request;

	plain.unit = 0;
	return format_request(&nameless, &plain);
}
