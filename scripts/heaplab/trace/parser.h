/* Parses the lines of a trace. */
#ifndef HEAPLAB_PARSER_H
#define HEAPLAB_PARSER_H

#include "builder.h"

/* A CS:APP header: four lines, of which the third counts the requests. */
#define HEADER_LINES 4

/* Start it zeroed, but for the builder. */
struct parser {
	struct builder *builder;
	char *rest;		      /* of the line */
	int version;		      /* 0 unless a line gives it */
	bool has_bare_size, has_unit; /* among an exercise's sizes */
	bool has_settings; /* a line of version, heap or the like was read */

	uint64_t header[HEADER_LINES];
	int header_length;
	uint32_t count_line;

	char *comments; /* the lines that wait for their request */
	size_t comments_length;
};

/* Cuts @line up. */
bool parse_line(struct parser *parser, char *line);

/* @is_whole: the file was read to its end. */
void parser_finish(struct parser *parser, bool is_whole);

#endif /* HEAPLAB_PARSER_H */
