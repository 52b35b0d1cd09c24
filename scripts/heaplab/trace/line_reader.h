/*
 * Turns a file into lines of UTF-8, however it was saved: UTF-8 or UTF-16, with
 * or without a byte-order mark, and with LF, CRLF or CR at the ends of lines.
 */
#ifndef HEAPLAB_LINE_READER_H
#define HEAPLAB_LINE_READER_H

#include <stdbool.h>
#include <stdio.h>

#define MAX_LINE_LENGTH 65536 /* in characters */
#define MAX_UTF8_LENGTH 4

enum encoding {
	ENCODING_UTF8,
	ENCODING_UTF16_LE,
	ENCODING_UTF16_BE
};

enum line_status {
	LINE_OK,
	LINE_END_OF_FILE,
	LINE_TOO_LONG,
	LINE_NOT_TEXT, /* it holds a NUL, or half of a UTF-16 unit */
	LINE_READ_ERROR
};

struct line_reader {
	FILE *file;
	enum encoding encoding;
	bool after_cr;
	size_t next, end; /* the unread part of @buffer */
	unsigned char buffer[BUFSIZ];
	char line[MAX_UTF8_LENGTH * MAX_LINE_LENGTH + 1];
};

/* Finds the encoding. @reader is zeroed, but for its file. */
void lines_start(struct line_reader *reader);

/*
 * Reads a line into @reader->line. Every kind of blank becomes a space, and
 * what cannot be printed a question mark.
 */
enum line_status lines_next(struct line_reader *reader);

#endif /* HEAPLAB_LINE_READER_H */
