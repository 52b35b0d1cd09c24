/* Describes in sentences what a request did to a heap. */
#ifndef HEAPLAB_DESCRIBE_H
#define HEAPLAB_DESCRIBE_H

#include "lib/cli.h"
#include "player.h"

struct description {
	char text[4096];
	size_t length;
};

/* The request to describe, and where the sentences go. */
struct context {
	struct description *out;
	const struct player *player;
	const struct trace *trace;
	const struct request *request;
	const struct step *step;
	const struct snapshot *before;
};

void describe_fit(const struct context *context);
void describe_buddy(const struct context *context);
void describe_allocator(const struct context *context);

/* The rest is shared by those three. */

/* An amount of memory, in the trace's units. */
#define AMOUNT(bytes) format_size(context->trace, bytes).text

void say(const struct context *context, const char *format, ...) PRINTF_LIKE(2);
void say_need(const struct context *context);
void say_nothing_happened(const struct context *context);

#endif /* HEAPLAB_DESCRIBE_H */
