/* The rules of heap.h, carried out in the plainest way. */
#include <string.h>
#include <unistd.h>

#include "model.h"

static size_t round_up(size_t n, size_t step)
{
	return (n + step - 1) / step * step;
}

static uintptr_t end_of(const struct model_block *block)
{
	return block->start + block->size;
}

/* The index of the first block at or above @start. */
static size_t index_of(const struct model *model, uintptr_t start)
{
	size_t i = 0;

	while (i < model->count && model->blocks[i].start < start)
		i++;
	return i;
}

/* Add the block from @start to @end, unless that is empty. */
static void add(struct model *model, uintptr_t start, uintptr_t end,
		bool is_free, uintptr_t region)
{
	size_t i = index_of(model, start);

	if (start == end)
		return;

	expect(model->count < MODEL_MAX_BLOCKS, "the model is full");
	memmove(&model->blocks[i + 1], &model->blocks[i],
		(model->count++ - i) * sizeof(model->blocks[0]));
	model->blocks[i] =
		(struct model_block){ start, end - start, is_free, region };
}

void model_add_region(struct model *model, uintptr_t start, size_t size)
{
	add(model, start, start + size, true, start);
}

void model_remove_block(struct model *model, size_t index)
{
	memmove(&model->blocks[index], &model->blocks[index + 1],
		(--model->count - index) * sizeof(model->blocks[0]));
}

/* Lower is better. */
static size_t cost(const struct model *model, const struct model_block *block)
{
	if (model->strategy == HEAP_FIRST_FIT)
		return 0;
	return model->strategy == HEAP_BEST_FIT ? block->size : ~block->size;
}

static uintptr_t place(struct model *model, size_t size, size_t alignment)
{
	const struct model_block *choice = NULL;
	struct model_block old;
	uintptr_t start;

	for (size_t i = model->count; i-- > 0;) {
		const struct model_block *block = &model->blocks[i];

		if (block->is_free &&
		    round_up(block->start, alignment) + size <= end_of(block) &&
		    (!choice || cost(model, block) <= cost(model, choice)))
			choice = block;
	}
	if (!choice)
		return 0;

	old = *choice;
	start = round_up(old.start, alignment);
	model_remove_block(model, (size_t)(choice - model->blocks));
	add(model, old.start, start, true, old.region);
	add(model, start, start + size, false, old.region);
	add(model, start + size, end_of(&old), true, old.region);
	return start;
}

/* A page at a time, until the request fits or the capacity is reached. */
static void grow(struct model *model, size_t size, size_t alignment)
{
	struct model_block last = model->blocks[model->count - 1];
	uintptr_t from = last.is_free ? last.start : end_of(&last);
	uintptr_t needed = round_up(from, alignment) + size;
	uintptr_t end = end_of(&last);

	if (needed > model->end_of_capacity)
		return;
	while (end < needed)
		end += (size_t)getpagesize();
	if (end > model->end_of_capacity)
		end = model->end_of_capacity;

	if (last.is_free)
		model->count--;
	add(model, from, end, true, last.region);
}

uintptr_t model_allocate(struct model *model, size_t size, size_t alignment)
{
	uintptr_t start;

	size = round_up(size, 8);
	start = place(model, size, alignment);
	if (start || !model->end_of_capacity)
		return start;

	grow(model, size, alignment);
	return place(model, size, alignment);
}

static bool free_block_follows(const struct model *model, size_t i)
{
	return i + 1 < model->count && model->blocks[i + 1].is_free &&
	       model->blocks[i + 1].region == model->blocks[i].region;
}

size_t model_merge(struct model *model)
{
	size_t before = model->count;

	for (size_t i = model->count; i-- > 0;) {
		if (model->blocks[i].is_free && free_block_follows(model, i)) {
			model->blocks[i].size += model->blocks[i + 1].size;
			model_remove_block(model, i + 1);
		}
	}
	return before - model->count;
}

void model_free(struct model *model, uintptr_t start)
{
	model->blocks[index_of(model, start)].is_free = true;
	if (!model->deferred)
		model_merge(model);
}

bool model_resize(struct model *model, uintptr_t start, size_t size)
{
	size_t i = index_of(model, start);
	struct model_block *block = &model->blocks[i];
	uintptr_t end = end_of(block);

	size = round_up(size, 8);
	if (size > block->size) {
		if (!free_block_follows(model, i) ||
		    start + size > end_of(block + 1))
			return false;
		end = end_of(block + 1);
		model_remove_block(model, i + 1);
	}
	block->size = size;
	add(model, start + size, end, true, block->region);
	if (!model->deferred)
		model_merge(model);
	return true;
}
