/* Reads a file as a trace, or else as the log of another tool. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "lib/array.h"
#include "lib/progress.h"
#include "line_reader.h"
#include "log_reader.h"
#include "parser.h"

/* A program's own output may stand before its log. */
#define MAX_LINES_BEFORE_LOG 1000

struct reader {
	struct line_reader *lines;
	struct builder builder;
	struct parser parser;
	struct log log;
	char *copy; /* of a line that the parser is to cut up */
};

static bool refuse_status(struct builder *builder, enum line_status status)
{
	if (status == LINE_TOO_LONG)
		return refuse(
			builder,
			"the line is longer than the limit of %d characters",
			MAX_LINE_LENGTH);
	if (status == LINE_NOT_TEXT)
		return refuse(
			builder,
			"not text in UTF-8 or UTF-16: is the file compressed, binary or cut short?");
	return refuse(builder, "cannot read: %s", strerror(errno));
}

/*
 * From the line that is no trace's, looks for one that a known tool wrote. A
 * program may print what looks like ltrace's, so that is the last choice.
 */
static bool find_log(struct reader *reader)
{
	for (uint32_t i = 0; i < MAX_LINES_BEFORE_LOG; i++) {
		enum log_format format = log_format_of(reader->lines->line);

		if (format)
			reader->log.format = format;
		if (format && format != LOG_LTRACE) {
			reader->builder.line += i;
			trace_release(reader->builder.trace);
			break;
		}
		if (lines_next(reader->lines) != LINE_OK)
			break;
	}
	return reader->log.format;
}

static bool read_line(struct reader *reader)
{
	char *line = reader->lines->line;

	if (reader->builder.line > MAX_LINES)
		return refuse(&reader->builder,
			      "more than the limit of %d lines", MAX_LINES);
	if (reader->log.format)
		return log_read_line(&reader->log, line);
	if (reader->builder.trace->count)
		return parse_line(&reader->parser, line);

	reader->copy = array_reserve(reader->copy, strlen(line) + 1, 1);
	return parse_line(&reader->parser, strcpy(reader->copy, line)) ||
	       (find_log(reader) && log_read_line(&reader->log, line));
}

static bool read_lines(struct reader *reader)
{
	struct builder *builder = &reader->builder;

	lines_start(reader->lines);
	for (builder->line = 1;; builder->line++) {
		enum line_status status = lines_next(reader->lines);

		if (status == LINE_END_OF_FILE)
			return !reader->log.format || log_end(&reader->log);
		/* Between Valgrind's lines, a program may print anything. */
		if (status != LINE_OK && status != LINE_READ_ERROR &&
		    reader->log.format == LOG_VALGRIND &&
		    builder->line <= MAX_LINES)
			continue;
		if (status != LINE_OK)
			return refuse_status(builder, status);
		if (!read_line(reader))
			return false;
	}
}

static bool is_script(const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot && !strcasecmp(dot, ".script");
}

bool trace_read(struct trace *trace, const char *name, FILE *file,
		FILE *messages)
{
	struct reader reader = {
		.lines = array_new(1, sizeof(*reader.lines)),
		.builder = { .trace = trace,
			     .messages = messages,
			     .is_script = is_script(name) },
		.parser.builder = &reader.builder,
		.log.builder = &reader.builder,
	};
	bool ok;

	*trace = (struct trace){ .name = name };
	reader.lines->file = file;
	ok = read_lines(&reader);
	progress_clear();
	if (!ok)
		fprintf(messages, "%s:%" PRIu32 ": %s\n", name,
			reader.builder.line, reader.builder.error);
	parser_finish(&reader.parser, ok && !reader.log.format);
	builder_finish(&reader.builder);
	converter_release(&reader.log.converter);
	array_free(reader.lines);
	array_free(reader.copy);
	if (!ok)
		trace_release(trace);
	return ok;
}

bool trace_load(struct trace *trace, const char *path)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "rb") : stdin;
	bool ok;

	if (!file) {
		complain("cannot open %s: %s", path, strerror(errno));
		return false;
	}
	fflush(stdout);
	ok = trace_read(trace, path, file, stderr);
	if (file != stdin)
		fclose(file);
	if (ok && !trace->count)
		fprintf(stderr, "%s: warning: the trace has no requests\n",
			path);
	return ok;
}
