/* The parser for files of suppressions. */
#include "suppression_file.h"

#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "vmalloc/lib/vm_print.h"

#define PREFIX "leak:"
#define KINDS "match-leak-kinds:"
#define BLANKS " \t"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define FULL "the suppressions take more than 256 KiB"

struct parser {
	struct vm_suppressions *list;
	size_t number; /* of the line */
	char line[2 * KIB];
	size_t length;
	bool is_after_cr;

	/* What the next line of one of Valgrind's suppressions must be. */
	enum {
		OUTSIDE,
		NAME,
		TYPE,
		FRAME,
		IGNORED
	} expected;
	char kinds;
	char frames[4 * KIB];
	size_t frames_length;
};

bool myalloc_suppressions_add(struct vm_suppressions *list, char kind,
			      const char *text)
{
	size_t used = list->used, size = strlen(text) + 2;

	for (size_t at = 0; at < used; at += strlen(list->text + at) + 1) {
		if (list->text[at] == kind &&
		    !strcmp(list->text + at + 1, text))
			return true;
	}
	if (size > sizeof(list->text) - used)
		return false;
	vm_format(list->text + used, size, "%c%s", kind, text);
	list->used = used + size;
	return true;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Each of these returns what is wrong with the line, or NULL. */

static const char *take_plain(struct parser *parser, const char *line)
{
	if (!starts_with(line, PREFIX))
		return "expected " PREFIX
		       "PATTERN, a comment that starts with #, or a { that starts a suppression in Valgrind's format";
	line += strlen(PREFIX);
	line += strspn(line, BLANKS);
	if (!*line)
		return "the pattern is empty";
	return myalloc_suppressions_add(parser->list, PLAIN_PATTERN, line)
		       ? NULL
		       : FULL;
}

/* A file may hold suppressions for other errors and tools. They hide nothing. */
static const char *take_type(struct parser *parser, const char *line)
{
	const char *colon = strchr(line, ':');

	if (!colon)
		return "expected a tool and a type, such as Memcheck:Leak";
	parser->expected = strstr(line, "Memcheck") && !strcmp(colon, ":Leak")
				   ? FRAME
				   : IGNORED;
	parser->kinds = SUPPRESSES_LOST | SUPPRESSES_REACHABLE;
	parser->frames_length = 0;
	return NULL;
}

/* A block that Valgrind calls "possibly lost" is still reachable to us. */
static const char *take_kinds(struct parser *parser, const char *kinds)
{
	bool all = strstr(kinds, "all");

	parser->kinds = 0;
	if (all || strstr(kinds, "definite") || strstr(kinds, "indirect"))
		parser->kinds |= SUPPRESSES_LOST;
	if (all || strstr(kinds, "reachable") || strstr(kinds, "possible"))
		parser->kinds |= SUPPRESSES_REACHABLE;
	if (parser->kinds || strstr(kinds, "none"))
		return NULL;
	return "expected definite, indirect, possible, reachable, all or none";
}

static const char *take_frame(struct parser *parser, const char *line)
{
	size_t room = sizeof(parser->frames) - parser->frames_length;

	if (starts_with(line, KINDS))
		return take_kinds(parser, line + strlen(KINDS));
	if (!starts_with(line, "fun:") && !starts_with(line, "obj:") &&
	    !starts_with(line, "src:") && strcmp(line, "..."))
		return "expected fun:, obj:, src:, ... or }";
	if (strlen(line) + 2 > room)
		return "the suppression is too long";
	parser->frames_length += vm_format(
		parser->frames + parser->frames_length, room, "%s\n", line);
	return NULL;
}

static const char *take_end(struct parser *parser)
{
	bool is_for_leaks = parser->expected == FRAME;

	if (parser->expected != IGNORED &&
	    !(is_for_leaks && parser->frames_length))
		return "a suppression needs a name, a type and at least one frame";
	parser->expected = OUTSIDE;
	if (!is_for_leaks || !parser->kinds)
		return NULL;
	return myalloc_suppressions_add(parser->list, parser->kinds,
					parser->frames)
		       ? NULL
		       : FULL;
}

static const char *take_line(struct parser *parser)
{
	char *line = parser->line;

	while (parser->length && strchr(BLANKS, line[parser->length - 1]))
		parser->length--;
	line[parser->length] = '\0';
	parser->length = 0;
	if (starts_with(line, BYTE_ORDER_MARK))
		line += strlen(BYTE_ORDER_MARK);
	line += strspn(line, BLANKS);
	if (!*line || *line == '#')
		return NULL;

	if (parser->expected == OUTSIDE && strcmp(line, "{"))
		return take_plain(parser, line);
	if (!strcmp(line, "}"))
		return take_end(parser);
	if (parser->expected == TYPE)
		return take_type(parser, line);
	if (parser->expected == FRAME)
		return take_frame(parser, line);
	if (parser->expected != IGNORED)
		parser->expected++;
	return NULL;
}

/* A line ends with LF, CR or both. */
static const char *take_byte(struct parser *parser, char byte)
{
	bool was_after_cr = parser->is_after_cr;
	const char *fault;

	parser->is_after_cr = byte == '\r';
	if (!byte || byte == '\xff' || byte == '\xfe')
		return "the file is in UTF-16, or is not text; save it as UTF-8";
	if (byte == '\n' && was_after_cr)
		return NULL;
	if (byte != '\n' && byte != '\r') {
		parser->line[parser->length++] = byte;
		return parser->length < sizeof(parser->line)
			       ? NULL
			       : "the line is too long";
	}
	fault = take_line(parser);
	parser->number += !fault;
	return fault;
}

const char *myalloc_suppressions_read(struct vm_suppressions *list,
				      const char *path, size_t *line)
{
	struct parser parser = { .list = list, .number = 1 };
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	const char *fault = NULL;
	char bytes[KIB];
	ssize_t got = -1;

	while (fd >= 0 && !fault &&
	       (got = TEMP_FAILURE_RETRY(read(fd, bytes, sizeof(bytes)))) > 0) {
		for (ssize_t i = 0; i < got && !fault; i++)
			fault = take_byte(&parser, bytes[i]);
	}
	if (fd >= 0)
		close(fd);
	*line = got < 0 ? 0 : parser.number;
	if (got < 0)
		return "cannot read the suppressions";
	if (!fault)
		fault = take_line(&parser);
	return fault || parser.expected == OUTSIDE ? fault
						   : "the last } is missing";
}
#endif
