/*
 * Draws a heap's blocks as one line of text. Colour adds nothing that the
 * characters do not say:
 *
 *   |== 0:64 ==|.... 128 ....|= 2:32 =|     id:size, or the size of a hole
 *              ^^^^^^^^^^^^^^^              the block that changed
 *
 * Two bars stand between one given hole and the next.
 */
#ifndef HEAPLAB_TEXT_DIAGRAM_H
#define HEAPLAB_TEXT_DIAGRAM_H

#include "heap_snapshot.h"

#define MIN_WIDTH 40
#define DEFAULT_WIDTH 80
#define MAX_WIDTH 1000
#define NO_FOCUS SIZE_MAX

#define MIN_LABEL_WIDTH 5
#define MAX_LABEL_WIDTH 16

struct style {
	const struct trace *trace; /* for its names and units */
	int width;
	int label_width; /* of the column before the drawings */
	bool has_colour;
};

/* The terminal's width; colour if it is one that has it, unless NO_COLOR. */
struct style style_of_stdout(void);

/*
 * Marks the block that holds the offset @focus. If the blocks are too many for
 * the line, those far from it are only counted.
 */
void draw_snapshot(const struct style *style, const char *label,
		   const struct snapshot *snapshot, size_t focus);

/* The column at which the diagrams and their text start. */
int margin_of(const struct style *style);

/* Prints @text after the margin, folded to the width. */
void draw_text(const struct style *style, const char *text);

/* Prints each line of @text as a comment, folded to the width. */
void draw_caption(const struct style *style, const char *text);

#endif /* HEAPLAB_TEXT_DIAGRAM_H */
