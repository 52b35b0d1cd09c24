/* The sentences that the descriptions of all kinds of heap have in common. */
#include "describe.h"

#include <stdarg.h>

void say(const struct context *context, const char *format, ...)
{
	struct description *out = context->out;
	size_t room = sizeof(out->text) - out->length;
	va_list args;
	size_t length;

	va_start(args, format);
	length = (size_t)vsnprintf(out->text + out->length, room, format, args);
	va_end(args);
	out->length += length < room ? length : room - 1;
}

void say_need(const struct context *context)
{
	size_t header = context->player->rules.header_size,
	       needed = context->step->needed;

	if (header)
		say(context, "With a header of %s%s, it needs %s. ",
		    AMOUNT(header),
		    needed != context->request->size + header
			    ? " and rounded up"
			    : "",
		    AMOUNT(needed));
	else if (needed != context->request->size)
		say(context, "Rounded up to %s. ", AMOUNT(needed));
}

void say_nothing_happened(const struct context *context)
{
	say(context, context->request->kind == REQUEST_FREE
			     ? "There is no block to free. "
			     : "0 bytes need no block. ");
}
