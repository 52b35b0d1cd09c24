/* Asks nm and addr2line about a compiled library. */
#include "debug_info.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/array.h"
#include "tool.h"

#define NO_LINE SIZE_MAX

/* A line is "[OFFSET [SIZE]] TYPE NAME". The numbers have 8 digits or more. */
static bool parse_symbol(char *line, struct symbol *symbol)
{
	uint64_t *const numbers[] = { &symbol->offset, &symbol->size };

	*symbol = (struct symbol){ 0 };
	for (int i = 0; i < 2 && strspn(line, "0123456789abcdef") >= 8; i++) {
		*numbers[i] = strtoull(line, &line, 16);
		line += strspn(line, " ");
	}
	line += strspn(line, " ");
	if (!line[0] || line[1] != ' ')
		return false;
	symbol->type = line[0];
	/* Leave out a version, C++'s parameters, and the ".0" of a local static. */
	snprintf(symbol->name, sizeof(symbol->name), "%.*s",
		 (int)strcspn(line + 2, "@("), line + 2);
	if (strrchr(symbol->name, '.') &&
	    strspn(strrchr(symbol->name, '.') + 1, "0123456789"))
		*strrchr(symbol->name, '.') = '\0';
	return true;
}

struct symbols read_symbols(const char *library, bool only_dynamic)
{
	struct symbols symbols = { 0 };
	struct tool nm = { 0 };
	char *output, *rest;

	tool_add(&nm, "nm");
	tool_add(&nm, "-nSC%s", only_dynamic ? "D" : "");
	tool_add(&nm, "%s%s", *library == '/' ? "" : "./", library);
	rest = tool_run(&nm, &output) ? output : NULL;
	while (rest) {
		symbols.items = array_reserve(symbols.items, symbols.count + 1,
					      sizeof(*symbols.items));
		symbols.count += parse_symbol(strsep(&rest, "\n"),
					      &symbols.items[symbols.count]);
	}
	array_free(output);
	return symbols;
}

const struct symbol *variable_at(const struct symbols *symbols, uint64_t offset)
{
	size_t low = 0, high = symbols->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (symbols->items[middle].offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	/* Labels without a size may stand between. */
	while (low && !symbols->items[low - 1].size)
		low--;
	if (!low || offset - symbols->items[low - 1].offset >=
			    symbols->items[low - 1].size)
		return NULL;
	return &symbols->items[low - 1];
}

void line_table_want(struct line_table *table, uint32_t offset)
{
	uint32_t slot;

	if (!offset || slot_map_find(&table->slots, offset) != NO_SLOT)
		return;
	slot = slot_map_add(&table->slots, offset);
	table->offsets =
		array_reserve(table->offsets, slot + 1, sizeof(offset));
	table->offsets[slot] = offset;
}

/* The compiler notes whole paths. One in the current folder gets shorter. */
static const char *shorten(const char *path, const char *current)
{
	size_t length = strlen(current);

	if (length && !strncmp(path, current, length) && path[length] == '/')
		path += length + 1;
	while (!strncmp(path, "./", 2))
		path += 2;
	return path;
}

/* @place is "FILE:LINE", and perhaps a remark in parentheses. */
static struct source_line parse_line(const char *function, char *place,
				     const char *current)
{
	const char *colon = strrchr(place, ':');

	if (!colon)
		return (struct source_line){ 0 };
	place[colon - place] = '\0';
	return (struct source_line){ shorten(place, current), function,
				     (unsigned int)strtoul(colon + 1, NULL, 10),
				     false };
}

/* For each offset: a line "0x...", then two lines for each inlined call. */
static void parse_lines(struct line_table *table)
{
	char current[PATH_MAX], *rest = table->text;
	size_t slots = 0, count = 0;

	if (!getcwd(current, sizeof(current)))
		*current = '\0';
	while (rest && *rest) {
		const char *line = strsep(&rest, "\n");

		if (!strncmp(line, "0x", 2) &&
		    slots < table->slots.slot_count) {
			slots++;
			continue;
		}
		if (!slots || !rest ||
		    !strncmp(line, "addr2line:", strlen("addr2line:")))
			continue;
		table->lines = array_reserve(table->lines, count + 1,
					     sizeof(*table->lines));
		table->lines[count] =
			parse_line(line, strsep(&rest, "\n"), current);
		if (table->first_lines[slots - 1] == NO_LINE)
			table->first_lines[slots - 1] = count;
		else
			table->lines[count - 1].is_inlined = true;
		count++;
	}
}

bool line_table_fill(struct line_table *table, const char *library)
{
	struct tool addr2line = { 0 };

	table->first_lines = array_new(table->slots.slot_count, sizeof(size_t));
	if (!table->slots.slot_count)
		return true;
	tool_add(&addr2line, "addr2line");
	tool_add(&addr2line, "-afiCe");
	tool_add(&addr2line, "%s", library);
	for (uint32_t slot = 0; slot < table->slots.slot_count; slot++) {
		tool_add(&addr2line, "%#" PRIx32, table->offsets[slot]);
		table->first_lines[slot] = NO_LINE;
	}
	if (!tool_run(&addr2line, &table->text))
		return false;
	parse_lines(table);
	return true;
}

const struct source_line *line_table_find(const struct line_table *table,
					  uint32_t offset)
{
	uint32_t slot = slot_map_find(&table->slots, offset);
	const struct source_line *line;

	if (slot == NO_SLOT || table->first_lines[slot] == NO_LINE)
		return NULL;
	line = &table->lines[table->first_lines[slot]];
	return line->line ? line : NULL;
}

void line_table_release(struct line_table *table)
{
	slot_map_clear(&table->slots);
	array_free(table->offsets);
	array_free(table->first_lines);
	array_free(table->lines);
	array_free(table->text);
	*table = (struct line_table){ 0 };
}
