/* Parses the lines of a trace: settings, a header, requests and comments. */
#include "parser.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "lib/array.h"
#include "tokens.h"

#define HEADER_COUNT_INDEX 2

static bool is_header_line(const struct parser *parser, const char *word)
{
	return !parser->builder->trace->count && !*parser->rest &&
	       strpbrk(word, DIGITS) && !word[strspn(word, DIGITS "+-.")];
}

static bool parse_header_line(struct parser *parser, const char *word)
{
	int index = parser->header_length;

	if (index == HEADER_LINES)
		return refuse(
			parser->builder,
			"expected a request: a header has at most %d lines",
			HEADER_LINES);
	parser->header_length++;

	/* The first and the last line differ between editions. */
	if (index == 0 || index == HEADER_LINES - 1)
		return true;
	if (index == HEADER_COUNT_INDEX)
		parser->count_line = parser->builder->line;
	return parse_number(parser->builder, "header's count", word, UINT64_MAX,
			    &parser->header[index]);
}

static void check_header(const struct parser *parser)
{
	uint64_t promised = parser->header[HEADER_COUNT_INDEX];
	size_t count = parser->builder->trace->count;

	if (parser->header_length <= HEADER_COUNT_INDEX || promised == count)
		return;
	/* A header of three lines may have lost its first, not its last. */
	if (parser->header_length < HEADER_LINES &&
	    parser->header[HEADER_COUNT_INDEX - 1] == count)
		return;
	warn_at(parser->builder, parser->count_line,
		"the header says %" PRIu64 " requests, but the file has %zu",
		promised, count);
}

static bool expect_end(struct parser *parser, const char *after)
{
	return !*parser->rest ||
	       refuse(parser->builder, "unexpected '%.40s' after the %s",
		      next_word(&parser->rest), after);
}

static bool parse_version(struct parser *parser)
{
	const char *word = next_word(&parser->rest);

	if (parser->has_settings)
		return refuse(parser->builder, "'version' must come first");
	if (*word < '1' || *word > '0' + TRACE_VERSION || word[1])
		return refuse(
			parser->builder,
			"unknown version '%.40s' of the trace format: this heaplab reads 1 to %d",
			word, TRACE_VERSION);
	parser->version = *word - '0';
	return expect_end(parser, "version");
}

/* Books often give the unit once: "holes of 100, 500 and 200 KB". */
static bool parse_amount(struct parser *parser, const char *what, size_t max,
			 size_t *size, unsigned int *unit)
{
	const bool was_mixed = parser->has_bare_size && parser->has_unit;
	const char *after = parser->rest + strspn(parser->rest, DIGITS);
	const bool says_bytes =
		toupper((unsigned char)after[strspn(after, " ")]) == 'B';

	if (!parse_size(parser->builder, what, &parser->rest, max, size, unit))
		return false;
	if (!*size || !parser->builder->trace->hole_count)
		return true;
	parser->has_unit |= *unit > 0;
	parser->has_bare_size |= !*unit && !says_bytes;
	if (!was_mixed && parser->has_bare_size && parser->has_unit)
		warn_at(parser->builder, parser->builder->line,
			"some sizes have a unit, and those without one count as bytes; give each its own, B for bytes");
	return true;
}

static bool parse_given_size(struct parser *parser, const char *what,
			     size_t *size)
{
	unsigned int unit;

	if (!*parser->rest)
		return refuse(parser->builder, "the %s is missing", what);
	return parse_amount(parser, what, MAX_GIVEN_SIZE, size, &unit) &&
	       (*size ||
		refuse(parser->builder, "the %s must be above 0", what));
}

static bool parse_heap(struct parser *parser)
{
	struct trace *trace = parser->builder->trace;

	if (trace->heap_size)
		return refuse(parser->builder, "the heap has a size already");
	return parse_given_size(parser, "heap's size", &trace->heap_size) &&
	       expect_end(parser, "heap's size");
}

static bool parse_size_list(struct parser *parser, bool is_partitions)
{
	struct trace *trace = parser->builder->trace;

	if (trace->hole_count && trace->has_partitions != is_partitions)
		return refuse(
			parser->builder,
			"a trace may give holes or partitions, but not both");
	trace->has_partitions = is_partitions;

	/* A list may have commas; but "1,000" is not taken for two holes. */
	for (char *at = parser->rest; (at = strchr(at, ',')); at++)
		if (!isdigit((unsigned char)at[1]) ||
		    !isdigit((unsigned char)at[-1]))
			*at = ' ';
	parser->rest += strspn(parser->rest, " ");
	do {
		trace->holes =
			array_reserve(trace->holes, trace->hole_count + 1,
				      sizeof(*trace->holes));
		if (!parse_given_size(parser,
				      is_partitions ? "partition's size"
						    : "hole's size",
				      &trace->holes[trace->hole_count++]))
			return false;
	} while (*parser->rest);
	return true;
}

static bool parse_holes(struct parser *parser)
{
	return parse_size_list(parser, false);
}

static bool parse_partitions(struct parser *parser)
{
	return parse_size_list(parser, true);
}

static bool holes_fit(struct builder *builder)
{
	const struct trace *trace = builder->trace;
	size_t room = trace->heap_size ? trace->heap_size : MAX_GIVEN_SIZE;
	size_t total = 0;

	for (size_t i = 0; i < trace->hole_count && total <= room; i++)
		total += trace->holes[i];
	return total <= room ||
	       refuse(builder, "the %ss add up to more than the heap's %s",
		      hole_word(trace), format_size(trace, room).text);
}

static bool parse_setting(struct parser *parser, const char *word,
			  bool (*parse)(struct parser *parser))
{
	if (parser->builder->trace->count)
		return refuse(parser->builder,
			      "'%s' must come before the first request", word);
	if (!parse(parser))
		return false;
	parser->has_settings = true;
	return holes_fit(parser->builder);
}

static bool parse_request(struct parser *parser, const char *word)
{
	static const char letters[] = REQUEST_LETTERS;
	const char *letter = strchr(letters, tolower((unsigned char)*word));
	struct builder *builder = parser->builder;
	struct request request = { 0 };
	unsigned int unit = 0;
	bool is_free;

	if (!letter || word[1])
		return refuse(builder,
			      "unknown request '%.40s': expected a, r or f%s",
			      word,
			      builder->trace->count
				      ? ""
				      : ", or holes, partitions or heap");
	request.kind = (unsigned int)(letter - letters);
	is_free = request.kind == REQUEST_FREE;
	word = next_word(&parser->rest);
	if (!*word || (!is_free && !*parser->rest))
		return refuse(builder, "the %s is missing: expected '%c ID%s'",
			      *word ? "size" : "id", *letter,
			      is_free ? "" : " BYTES");
	if (is_free && !strcmp(word, "-1"))
		return expect_end(parser, "request") &&
		       builder_add_null_free(builder);

	if (!parse_id(builder, word, &request.id) ||
	    (!is_free && !parse_amount(parser, "size", MAX_REQUEST_SIZE,
				       &request.size, &unit)))
		return false;
	request.unit = unit;
	return expect_end(parser, "request") && builder_add(builder, request);
}

static bool parse_words(struct parser *parser)
{
	const char *word = next_word(&parser->rest);

	if (is_header_line(parser, word))
		return parse_header_line(parser, word);
	if (word[1] && !strcasecmp(word, "version"))
		return parse_setting(parser, word, parse_version);
	if (word[1] && !strcasecmp(word, "heap"))
		return parse_setting(parser, word, parse_heap);
	if (word[1] && !strcasecmp(word, "holes"))
		return parse_setting(parser, word, parse_holes);
	if (word[1] && !strcasecmp(word, "partitions"))
		return parse_setting(parser, word, parse_partitions);
	return parse_request(parser, word);
}

static bool keeps_to_its_version(const struct parser *parser)
{
	const struct trace *trace = parser->builder->trace;

	if (parser->version && parser->version < 3 && trace->has_partitions)
		return refuse(parser->builder, "partitions need 'version 3'");
	return parser->version != 1 ||
	       !(trace_is_exercise(trace) || trace->largest_unit ||
		 trace->names.length) ||
	       refuse(parser->builder,
		      "holes, heap, names and units need 'version 2'");
}

static void keep_comment(struct parser *parser, char *text)
{
	size_t length;

	text += strspn(text, "# ");
	for (length = strlen(text); length && text[length - 1] == ' ';)
		length--;
	if (!length)
		return;
	parser->comments = array_reserve(
		parser->comments, parser->comments_length + length + 1, 1);
	memcpy(parser->comments + parser->comments_length, text, length);
	parser->comments_length += length;
	parser->comments[parser->comments_length++] = '\n';
}

/* Gives the waiting comments to the last request; if none, to the trace. */
static void make_caption(struct parser *parser)
{
	struct trace *trace = parser->builder->trace;

	if (!parser->comments_length)
		return;
	parser->comments[parser->comments_length - 1] = '\0';
	texts_add(&trace->captions, trace->count, parser->comments);
	parser->comments_length = 0;
}

bool parse_line(struct parser *parser, char *line)
{
	char *comment = strchr(line, '#');

	if (comment) {
		keep_comment(parser, comment + 1);
		*comment = '\0';
	}
	parser->rest = line + strspn(line, " ");
	if (!*parser->rest) {
		if (!parser->builder->trace->count && !parser->has_settings)
			make_caption(parser);
		return true;
	}
	if (!parse_words(parser))
		return false;
	make_caption(parser);
	return keeps_to_its_version(parser);
}

void parser_finish(struct parser *parser, bool is_whole)
{
	if (is_whole) {
		make_caption(parser);
		check_header(parser);
	}
	array_free(parser->comments);
}
