/* Replays a trace on myalloc, and writes the HTML page's data about slabs. */
#include "slab_data.h"

#include <inttypes.h>

#include "allocator.h"
#include "lib/array.h"
#include "lib/cli.h"
#include "lib/output.h"
#include "lib/progress.h"
#include "slab_probe.h"

struct slab_log {
	FILE *out;
	struct slot_map numbers; /* a slab's address to its number */
	struct slot_map classes; /* an object's size to its class's number */
	struct slab_facts last_active[ALLOCATOR_MAX_CLASSES]; /* by that */
};

static uint32_t number_of(struct slot_map *map, uint64_t key)
{
	uint32_t number = slot_map_find(map, key);

	return number == NO_SLOT ? slot_map_add(map, key) : number;
}

/* Returns the request's block; NULL if it has none or was refused. */
static void *drive_myalloc(void **block, size_t size)
{
	void *result = myrealloc(*block, size);

	if (result || !size)
		*block = result;
	return result;
}

static void put_object(struct slab_log *slab_log, const char *block)
{
	struct slab_facts slab = probe_slab(block);

	fprintf(slab_log->out, "%zu", myalloc_usable_size(block));
	if (slab.start)
		fprintf(slab_log->out, ",%" PRIu32 ",%" PRIu32 ",%td",
			number_of(&slab_log->classes, slab.object_size),
			number_of(&slab_log->numbers, (uintptr_t)slab.start),
			block - slab.start);
	else if (block)
		fputs(",-1", slab_log->out);
}

static void put_state(struct slab_log *slab_log, const struct slab_facts *slab)
{
	fprintf(slab_log->out, ",%" PRIu32 ",%d,%d,%d",
		number_of(&slab_log->numbers, (uintptr_t)slab->start),
		slab->is_active, slab->bump, slab->local);
}

/* A slab may stop being active although the request is not about it. */
static void put_retired_slabs(struct slab_log *slab_log)
{
	for (size_t i = 0; i < slab_log->classes.slot_count; i++) {
		struct slab_facts *known = &slab_log->last_active[i];
		struct slab_facts now;

		if (!known->is_active)
			continue;
		now = probe_slab(known->start);
		if (now.is_active && now.object_size == known->object_size)
			continue;
		known->is_active = false;
		put_state(slab_log, known);
	}
}

static void put_slab_at(struct slab_log *slab_log, const void *address)
{
	struct slab_facts slab = probe_slab(address);

	if (!slab.start)
		return;
	put_state(slab_log, &slab);
	if (slab.is_active)
		slab_log->last_active[number_of(&slab_log->classes,
						slab.object_size)] = slab;
}

static void put_objects(struct slab_log *slab_log, const struct trace *trace)
{
	void **blocks = array_new(trace->slot_count, sizeof(*blocks));

	for (size_t i = 0; i < trace->count; i++) {
		const struct request *request = &trace->requests[i];
		const void *old = blocks[request->slot];
		const void *block =
			drive_myalloc(&blocks[request->slot], request->size);

		fputs(comma(i), slab_log->out);
		put_object(slab_log, block);
		put_retired_slabs(slab_log);
		put_slab_at(slab_log, old);
		put_slab_at(slab_log, block);
		fputs(",-1", slab_log->out);
		if (i % PROGRESS_STRIDE == 0)
			progress_show("myalloc", i, trace->count);
	}
	array_free(blocks);
}

void put_slab_data(FILE *out, const struct trace *trace)
{
	struct slab_log slab_log = { .out = out };

	/* Show the slabs as they ship, whatever the environment or build. */
	allocator_set_option(ALLOCATOR_OPT_SLABS, 1);
	allocator_set_option(ALLOCATOR_OPT_GUARDS, 0);
	if (allocator_init(0))
		die("out of memory for myalloc");

	fprintf(out, "\"slabSize\":%zu,\"objects\":[", probe_slab(NULL).size);
	put_objects(&slab_log, trace);
	fputs("],\n\"classes\":[", out);
	for (size_t i = 0; i < slab_log.classes.slot_count; i++)
		fprintf(out, "%s{\"size\":%zu,\"capacity\":%zu}", comma(i),
			slab_log.last_active[i].object_size,
			slab_log.last_active[i].capacity);
	fputs("]", out);
	allocator_cleanup();
	slot_map_clear(&slab_log.numbers);
	slot_map_clear(&slab_log.classes);
}
