/* Prints what a user's allocator wrote, for "heaplab step". */
#include "print_writes.h"

#include <inttypes.h>
#include <string.h>

#include "lib/output.h"

#define MAX_STORES_PRINTED 24
#define MAX_WORDS_PRINTED 24
#define MAX_BLOCKS_BETWEEN_WORDS 3

struct value_text {
	char text[MAX_FUNCTION_NAME + 8];
};

/* Hexadecimal shows the flag bits of a header. */
static struct value_text format_value(const struct heap_write *write,
				      bool is_short)
{
	const uint64_t value = write->access->value;
	struct value_text out = { "" };

	if (write->target != NO_OFFSET)
		snprintf(out.text, sizeof(out.text),
			 is_short ? "->%zu" : "-> %zu", write->target);
	else if (write->pointee)
		snprintf(out.text, sizeof(out.text),
			 is_short ? "->%s" : "-> %s", write->pointee->name);
	else if (!has_value(write->access))
		return out;
	else if (value < 10)
		snprintf(out.text, sizeof(out.text),
			 is_short ? "%" PRIu64 : "= %" PRIu64, value);
	else if (is_short || value > UINT32_MAX)
		snprintf(out.text, sizeof(out.text),
			 is_short ? "%#" PRIx64 : "= %#" PRIx64, value);
	else
		snprintf(out.text, sizeof(out.text),
			 "= %" PRIu64 " (%#" PRIx64 ")", value, value);
	return out;
}

static void print_store(const struct style *style,
			const struct heap_writes *writes,
			const struct heap_write *write)
{
	struct place_name place;

	if (write->offset == NO_OFFSET)
		place = name_place(writes, write);
	else
		snprintf(place.text, sizeof(place.text),
			 "%" PRIu32 " byte%s at %zu", write->access->size,
			 plural(write->access->size), write->offset);
	printf("%*swrote %-17s %-17s ", margin_of(style), "", place.text,
	       format_value(write, false).text);
	if (write->line) {
		put_plain(stdout, basename(write->line->file));
		printf(":%u", write->line->line);
	}
	puts(write == writes->culprit ? "  <- FAULT" : "");
}

void print_stores(const struct style *style, const struct heap_writes *writes,
		  size_t number)
{
	const struct write_range range = writes_of_request(writes, number);
	size_t left_out = 0;

	if (number < writes->first_request) {
		draw_text(
			style,
			"Too many stores follow, so these were not kept. Stop earlier with --to.");
		return;
	}
	for (const struct heap_write *write = range.first; write < range.end;
	     write++) {
		if (write - range.first < MAX_STORES_PRINTED ||
		    write == writes->culprit)
			print_store(style, writes, write);
		else
			left_out++;
	}
	if (left_out)
		printf("%*sand %zu more; --json has them all\n",
		       margin_of(style), "", left_out);
}

/* Prints the live blocks that start from @from up to @to. */
static void put_blocks(FILE *out, const struct style *style,
		       const struct snapshot *snapshot, size_t from, size_t to)
{
	size_t printed = 0;

	for (size_t i = snapshot_find(snapshot, from);
	     i < snapshot->count && snapshot->blocks[i].offset < to; i++) {
		const struct snapshot_block *block = &snapshot->blocks[i];

		if (block->is_free || block->offset < from)
			continue;
		if (printed++ == MAX_BLOCKS_BETWEEN_WORDS) {
			fputs(" ...", out);
			break;
		}
		fprintf(out,
			" =%s:%zu=", format_id(style->trace, block->id).text,
			block->size);
	}
}

void print_words(const struct style *style, const struct heap_writes *writes,
		 const struct snapshot *snapshot, size_t focus)
{
	const size_t count = writes->word_count,
		     centre = focus == NO_FOCUS ? 0 : find_word(writes, focus);
	size_t first = centre > MAX_WORDS_PRINTED / 2
			       ? centre - MAX_WORDS_PRINTED / 2
			       : 0;
	size_t end = first + MAX_WORDS_PRINTED < count
			     ? first + MAX_WORDS_PRINTED
			     : count,
	       from = 0;
	char text[8192] = "";
	FILE *out;

	if (!count || !(out = fmemopen(text, sizeof(text) - 1, "w")))
		return;
	first = end > MAX_WORDS_PRINTED ? end - MAX_WORDS_PRINTED : 0;
	fputs("Memory:", out);
	if (first) {
		fputs(" ...", out);
		from = writes->items[writes->words[first]].offset;
	}
	for (size_t i = first; i < end; i++) {
		const struct heap_write *word =
			&writes->items[writes->words[i]];

		put_blocks(out, style, snapshot, from, word->offset);
		fprintf(out, " [%zu%s%s]", word->offset,
			word->target == NO_OFFSET && !word->pointee ? ":" : "",
			format_value(word, true).text);
		from = word->offset;
	}
	if (end < count)
		fputs(" ...", out);
	else
		put_blocks(out, style, snapshot, from, SIZE_MAX);
	fclose(out);
	draw_text(style, text);
}

static void put_write(const struct heap_writes *writes,
		      const struct heap_write *write)
{
	if (write->offset == NO_OFFSET) {
		printf("{\"place\": ");
		put_json_string(stdout, name_place(writes, write).text);
	} else {
		printf("{\"offset\": %zu", write->offset);
	}
	printf(", \"size\": %" PRIu32 ", \"value\": ", write->access->size);
	if (has_value(write->access))
		printf("%" PRIu64, write->access->value);
	else
		printf("null");
	if (write->target == NO_OFFSET)
		printf(", \"points_to\": null");
	else
		printf(", \"points_to\": %zu", write->target);
	if (!write->line) {
		printf(", \"file\": null, \"line\": null}");
		return;
	}
	printf(", \"file\": ");
	put_json_string(stdout, write->line->file);
	printf(", \"line\": %u}", write->line->line);
}

static void put_write_array(const struct heap_writes *writes, size_t number,
			    bool is_in_heap)
{
	const struct write_range range = writes_of_request(writes, number);
	size_t count = 0;

	putchar('[');
	for (const struct heap_write *write = range.first; write < range.end;
	     write++) {
		if ((write->offset != NO_OFFSET) != is_in_heap)
			continue;
		printf("%s\n    ", comma(count++));
		put_write(writes, write);
	}
	putchar(']');
}

void put_writes_fields(const struct heap_writes *writes, size_t number)
{
	if (number < writes->first_request) {
		printf(", \"writes\": null, \"other_writes\": null");
		return;
	}
	printf(", \"writes\": ");
	put_write_array(writes, number, true);
	printf(", \"other_writes\": ");
	put_write_array(writes, number, false);
	if (number == 1 && !writes->first_request) {
		printf(", \"init_writes\": ");
		put_write_array(writes, 0, true);
	}
}
