/* Decodes a file into lines of UTF-8. */
#include "line_reader.h"

#include <string.h>

#define BYTE_ORDER_MARK 0xfeff
#define NO_BREAK_SPACE 0xa0
#define LAST_CHARACTER 0x10ffff
#define DOS_END_OF_FILE 0x1a

static int peek_byte(struct line_reader *reader)
{
	if (reader->next == reader->end) {
		reader->next = 0;
		reader->end = fread(reader->buffer, 1, sizeof(reader->buffer),
				    reader->file);
		if (!reader->end)
			return EOF;
	}
	return reader->buffer[reader->next];
}

static int next_byte(struct line_reader *reader)
{
	int byte = peek_byte(reader);

	if (byte != EOF)
		reader->next++;
	return byte;
}

void lines_start(struct line_reader *reader)
{
	const unsigned char *head = reader->buffer;

	if (peek_byte(reader) == EOF || reader->end < 2)
		return;

	/* A trace begins with ASCII, so a zero byte gives UTF-16 away too. */
	if ((head[0] == 0xff && head[1] == 0xfe) || (head[0] && !head[1]))
		reader->encoding = ENCODING_UTF16_LE;
	if ((head[0] == 0xfe && head[1] == 0xff) || (!head[0] && head[1]))
		reader->encoding = ENCODING_UTF16_BE;
}

/* Lenient, since comments may be in any code page: it never eats ASCII. */
static int finish_utf8(struct line_reader *reader, int first)
{
	int following = first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : 1;
	int code = first & (0x3f >> following);

	while (following && (peek_byte(reader) & 0xc0) == 0x80) {
		code = code << 6 | (next_byte(reader) & 0x3f);
		following--;
	}
	return following || code < 0x80 ? '?' : code;
}

static int finish_utf16(struct line_reader *reader, int first)
{
	int second = next_byte(reader);

	if (second == EOF)
		return '\0';
	return reader->encoding == ENCODING_UTF16_LE ? second << 8 | first
						     : first << 8 | second;
}

static bool is_surrogate(int code)
{
	return code >= 0xd800 && code <= 0xdfff;
}

static int next_character(struct line_reader *reader)
{
	int first = next_byte(reader);
	int high, low;

	if (first == EOF)
		return EOF;
	if (reader->encoding == ENCODING_UTF8)
		return first < 0xc0 ? first : finish_utf8(reader, first);

	high = finish_utf16(reader, first);
	if (!is_surrogate(high) || peek_byte(reader) == EOF)
		return high;
	low = finish_utf16(reader, next_byte(reader));
	if (!is_surrogate(low))
		return low; /* half a pair must not eat the end of a line */
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

static int printable(int code)
{
	if (code == '\t' || code == '\f' || code == NO_BREAK_SPACE ||
	    code == DOS_END_OF_FILE)
		return ' ';
	if (code < ' ' || (code > '~' && code < NO_BREAK_SPACE) ||
	    is_surrogate(code) || code > LAST_CHARACTER)
		return '?';
	return code;
}

static char *put_utf8(char *at, int code)
{
	static const int leads[] = { 0, 0xc0, 0xe0, 0xf0 };
	int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*at++ = (char)(leads[following] | code >> 6 * following);
	while (following--)
		*at++ = (char)(0x80 | (code >> 6 * following & 0x3f));
	return at;
}

/* Nearly all of a long trace is printable ASCII, which needs no decoding. */
static void copy_plain_run(struct line_reader *reader, char **end,
			   size_t *length)
{
	const unsigned char *from = reader->buffer + reader->next;
	size_t most = reader->end - reader->next, count = 0;

	if (reader->encoding != ENCODING_UTF8 ||
	    most > MAX_LINE_LENGTH - *length)
		return;
	while (count < most && from[count] >= ' ' && from[count] <= '~')
		count++;
	*end = mempcpy(*end, from, count);
	*length += count;
	reader->next += count;
}

enum line_status lines_next(struct line_reader *reader)
{
	int code = next_character(reader);
	char *end = reader->line;
	size_t length = 0;

	if (reader->after_cr && code == '\n')
		code = next_character(reader);
	if (code == BYTE_ORDER_MARK) /* on any line: files get concatenated */
		code = next_character(reader);

	while (code != EOF && code != '\n' && code != '\r') {
		if (code == '\0')
			return LINE_NOT_TEXT;
		if (length++ == MAX_LINE_LENGTH)
			return LINE_TOO_LONG;
		end = put_utf8(end, printable(code));
		copy_plain_run(reader, &end, &length);
		code = next_character(reader);
	}
	*end = '\0';
	reader->after_cr = code == '\r';

	if (code == EOF && ferror(reader->file))
		return LINE_READ_ERROR;
	return code == EOF && !length ? LINE_END_OF_FILE : LINE_OK;
}
