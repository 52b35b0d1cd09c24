/* The stores of a user's allocator, as offsets in its heap and source lines. */
#include "heap_writes.h"

#include <inttypes.h>
#include <string.h>

#include "lib/array.h"

/* A pointer may also be kept in 4 bytes, and may point at the heap's end. */
static size_t target_of(const struct observed_heap *observed,
			const struct access *access)
{
	size_t offset;

	if (access->size != 4 && access->size != 8)
		return NO_OFFSET;
	offset = observed_heap_offset(observed, access->value);
	if (offset != NO_OFFSET)
		return offset;
	offset = observed_heap_offset(observed, access->value - 1);
	return offset == NO_OFFSET ? NO_OFFSET : offset + 1;
}

void heap_writes_start(struct heap_writes *writes,
		       const struct diagnosis *diagnosis,
		       const struct observed_heap *observed)
{
	const struct logged_run *run = &diagnosis->run;

	*writes = (struct heap_writes){
		.run = run,
		.items = array_new(run->end - run->first,
				   sizeof(*writes->items)),
		.first_request =
			run->first ? logged_write(run, run->first)->request + 1
				   : 0,
		.bad_offset = observed_heap_offset(
			observed, diagnosis->explanation.address),
	};
	for (size_t number = run->first; number < run->end; number++) {
		const struct access *access = logged_write(run, number);

		if (is_payload_fill(access))
			continue;
		if (number == diagnosis->explanation.write)
			writes->culprit = &writes->items[writes->count];
		writes->items[writes->count++] = (struct heap_write){
			.access = access,
			.offset =
				observed_heap_offset(observed, access->address),
			.target = target_of(observed, access),
			.pointee = access->size == run->pointer_size
					   ? logged_variable(run, access->value)
					   : NULL,
			.line = line_table_find(&run->lines, access->stack[0]),
		};
	}
}

void heap_writes_stop(struct heap_writes *writes)
{
	array_free(writes->items);
	array_free(writes->words);
}

static const struct heap_write *
first_of_request(const struct heap_writes *writes, size_t number)
{
	size_t low = 0, high = writes->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (writes->items[middle].access->request < number)
			low = middle + 1;
		else
			high = middle;
	}
	return writes->items ? &writes->items[low] : NULL;
}

struct write_range writes_of_request(const struct heap_writes *writes,
				     size_t number)
{
	return (struct write_range){ first_of_request(writes, number),
				     first_of_request(writes, number + 1) };
}

size_t find_word(const struct heap_writes *writes, size_t offset)
{
	size_t low = 0, high = writes->word_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct heap_write *word =
			&writes->items[writes->words[middle]];

		if (word->offset + word->access->size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Drops the words in these bytes, and leaves @room entries in their place. */
static uint32_t *replace_words(struct heap_writes *writes, size_t offset,
			       size_t size, size_t room)
{
	size_t first = find_word(writes, offset), end = first;

	while (end < writes->word_count &&
	       writes->items[writes->words[end]].offset < offset + size)
		end++;
	writes->words = array_reserve(writes->words, writes->word_count + 1,
				      sizeof(*writes->words));
	if (first + room != end)
		memmove(writes->words + first + room, writes->words + end,
			(writes->word_count - end) * sizeof(*writes->words));
	writes->word_count += first + room - end;
	return &writes->words[first];
}

void heap_writes_advance(struct heap_writes *writes, size_t number,
			 const struct step *step)
{
	for (; writes->applied_count < writes->count; writes->applied_count++) {
		const struct heap_write *write =
			&writes->items[writes->applied_count];

		if (write->access->request > number)
			break;
		if (write->offset == NO_OFFSET)
			continue;
		if (has_value(write->access))
			*replace_words(writes, write->offset,
				       write->access->size, 1) =
				(uint32_t)writes->applied_count;
		else
			replace_words(writes, write->offset,
				      write->access->size, 0);
	}
	/* The program fills the block that it gets. */
	if (step->placed.allocated)
		replace_words(writes, step->placed.offset,
			      step->placed.allocated, 0);
}

struct place_name name_place(const struct heap_writes *writes,
			     const struct heap_write *write)
{
	const uint64_t address = write->access->address;
	const struct symbol *variable = logged_variable(writes->run, address);
	struct place_name name;

	if (!variable)
		snprintf(name.text, sizeof(name.text), "%#" PRIx64, address);
	else if (variable->size == write->access->size)
		snprintf(name.text, sizeof(name.text), "%s", variable->name);
	else
		snprintf(name.text, sizeof(name.text), "%s+%" PRIu64,
			 variable->name,
			 address - writes->run->log->library_base -
				 variable->offset);
	return name;
}
