/* Draws a heap's blocks as one line of text. */
#include "text_diagram.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define COLOUR_ALLOCATED "\033[97;44m"
#define COLOUR_FOCUS "\033[30;43m"
#define COLOUR_OFF "\033[0m"

/* Room for "(+1234567) " at an end where blocks are left out. */
#define COUNT_WIDTH 11

struct label {
	char text[2 * sizeof(struct request_text)];
	int length; /* in characters */
};

/* The blocks from @first up to @end, at @scale columns a byte. */
struct span {
	const struct trace *trace;
	const struct snapshot_block *first, *end;
	double scale;
};

struct style style_of_stdout(void)
{
	const char *no_colour = getenv("NO_COLOR"), *term = getenv("TERM");
	struct style style = { .width = DEFAULT_WIDTH,
			       .label_width = MIN_LABEL_WIDTH };
	struct winsize size;

	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col)
		style.width = size.ws_col < MIN_WIDTH ? MIN_WIDTH : size.ws_col;
	style.has_colour = isatty(STDOUT_FILENO) &&
			   !(no_colour && *no_colour) &&
			   !(term && !strcmp(term, "dumb"));
	return style;
}

int margin_of(const struct style *style)
{
	return style->label_width + (int)strlen("   ");
}

static bool continues_character(char byte)
{
	return (byte & 0xc0) == 0x80;
}

static int count_characters(const char *text)
{
	int count = 0;

	for (; *text; text++)
		count += !continues_character(*text);
	return count;
}

/* The bytes of the first @count characters of a line. */
static size_t measure(const char *text, int count)
{
	size_t length = 0;

	while (text[length] && text[length] != '\n' &&
	       (continues_character(text[length]) || count--))
		length++;
	return length;
}

static struct label label_of(const struct trace *trace,
			     const struct snapshot_block *block)
{
	struct label label;

	snprintf(label.text, sizeof(label.text), "%s%s%s",
		 block->is_free ? "" : format_id(trace, block->id).text,
		 block->is_free ? "" : ":",
		 format_size(trace, block->size).text);
	label.length = count_characters(label.text);
	return label;
}

static bool has_wall_before(const struct snapshot_block *block)
{
	return block->offset && block[-1].hole != block->hole;
}

/* To scale, but never too narrow for the label, some filling and the bars. */
static int columns_for(const struct span *span,
		       const struct snapshot_block *block)
{
	int least = label_of(span->trace, block).length + 3 +
		    has_wall_before(block);
	int to_scale = (int)((double)block->size * span->scale);

	return to_scale > least ? to_scale : least;
}

static int span_columns(const struct span *span)
{
	int columns = 0;

	for (const struct snapshot_block *b = span->first; b < span->end; b++)
		columns += columns_for(span, b);
	return columns;
}

/* As many blocks around @centre as fit in @room at their narrowest. */
static struct span choose_span(const struct style *style,
			       const struct snapshot *snapshot, size_t centre,
			       int room)
{
	const struct snapshot_block *blocks = snapshot->blocks;
	struct span span = { style->trace, blocks + centre, blocks + centre + 1,
			     0 };
	bool has_grown = true;

	room -= span_columns(&span);
	while (has_grown) {
		has_grown = false;
		if (span.end < blocks + snapshot->count &&
		    columns_for(&span, span.end) <= room) {
			room -= columns_for(&span, span.end++);
			has_grown = true;
		}
		if (span.first > blocks &&
		    columns_for(&span, span.first - 1) <= room) {
			room -= columns_for(&span, --span.first);
			has_grown = true;
		}
	}
	return span;
}

static void choose_scale(struct span *span, int room)
{
	const struct snapshot_block *last = span->end - 1;
	size_t bytes = last->offset + last->size - span->first->offset;

	span->scale = room / (double)bytes;
	for (int columns = room; columns && span_columns(span) > room;)
		span->scale = --columns / (double)bytes;
}

static void repeat(char c, int count)
{
	while (count-- > 0)
		putchar(c);
}

static void draw_block(const struct style *style,
		       const struct snapshot_block *block, int columns,
		       bool is_focus)
{
	struct label label = label_of(style->trace, block);
	int filling = columns - 1 - label.length;
	char fill = block->is_free ? '.' : '=';
	bool is_coloured = style->has_colour && !block->is_free;

	if (is_coloured)
		fputs(is_focus ? COLOUR_FOCUS : COLOUR_ALLOCATED, stdout);
	repeat(fill, filling / 2);
	fputs(label.text, stdout);
	repeat(fill, filling - filling / 2);
	if (is_coloured)
		fputs(COLOUR_OFF, stdout);
	putchar('|');
}

static void draw_label(const struct style *style, const char *label)
{
	int shown = count_characters(label);

	printf("  %.*s ", (int)measure(label, style->label_width), label);
	repeat(' ', style->label_width - shown);
}

void draw_snapshot(const struct style *style, const char *label,
		   const struct snapshot *snapshot, size_t focus)
{
	const struct snapshot_block *blocks = snapshot->blocks;
	size_t centre = focus == NO_FOCUS ? 0 : snapshot_find(snapshot, focus);
	int room = style->width - margin_of(style) - 2;
	int column = margin_of(style), mark_from = 0, mark_length = 0;
	struct span span;

	draw_label(style, label);
	if (!snapshot->count) {
		puts("(no block yet)");
		return;
	}
	span = choose_span(style, snapshot, centre, room);
	if (span.end - span.first < (ptrdiff_t)snapshot->count) {
		room -= 2 * COUNT_WIDTH;
		span = choose_span(style, snapshot, centre, room);
	}
	choose_scale(&span, room);

	if (span.first > blocks)
		column += printf("(+%td) ", span.first - blocks);
	column += printf("|");
	for (const struct snapshot_block *b = span.first; b < span.end; b++) {
		bool is_focus = focus != NO_FOCUS && b == blocks + centre;
		int columns = columns_for(&span, b);

		if (has_wall_before(b)) {
			column += printf("|");
			columns--;
		}
		draw_block(style, b, columns, is_focus);
		if (is_focus) {
			mark_from = column;
			mark_length = columns - 1;
		}
		column += columns;
	}
	if (span.end < blocks + snapshot->count)
		printf(" (+%td)", blocks + snapshot->count - span.end);
	putchar('\n');

	if (mark_length) {
		repeat(' ', mark_from);
		repeat('^', mark_length);
		putchar('\n');
	}
}

static void fold(const char *text, int indent, const char *prefix, int room)
{
	while (*text) {
		size_t length = measure(text, room);

		if (text[length] && text[length] != '\n') {
			const char *blank = memrchr(text, ' ', length + 1);

			length = blank ? (size_t)(blank - text) : length;
		}
		printf("%*s%.*s\n", indent, prefix, (int)length, text);
		text += length + strspn(text + length, " \n");
	}
}

void draw_text(const struct style *style, const char *text)
{
	fold(text, margin_of(style), "", style->width - margin_of(style) - 1);
}

void draw_caption(const struct style *style, const char *text)
{
	fold(text, 0, "# ", style->width - (int)strlen("# ") - 1);
}
