/* Turns the lines of other tools' logs into events, and those into requests. */
#include "log_reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

static void take_request(void *context, const struct request *request)
{
	struct log *log = context;

	if (!log->has_failed)
		log->has_failed = !builder_add(log->builder, *request);
}

/* A call that failed has no address, and is left out. */
static void take_event(struct log *log, struct event event)
{
	if (!event.address && event.kind != EVENT_START)
		return;
	if (event.size > MAX_REQUEST_SIZE) {
		log->has_failed = true;
		refuse(log->builder, "the size %" PRIu64 " is out of range",
		       event.size);
		return;
	}
	log->converter.take = take_request;
	log->converter.context = log;
	convert_event(&log->converter, &event);
}

static void open_call(struct log *log, struct event call)
{
	if (log->open_count == MAX_OPEN_CALLS)
		memmove(log->open_calls, log->open_calls + 1,
			--log->open_count * sizeof(call));
	log->open_calls[log->open_count++] = call;
}

/*
 * mtrace. The caller, in front, may be missing, and its path may have spaces:
 *
 *   @ ./prog:[0x12b0] + 0x5640d5d782a0 0xa     malloc; "-" is free
 *   @ ./prog:[0x12d8] < 0x5640d5d782a0         realloc, from here
 *   @ ./prog:[0x12d8] > 0x5640d5d8a0d0 0x1388  to here; "!" if it failed
 */

static const char *scan_hex(const char *at, uint64_t *value)
{
	char *end;

	*value = 0;
	if (starts_with(at, " (nil)"))
		return at + strlen(" (nil)");
	if (!starts_with(at, " 0"))
		return NULL;
	*value = strtoull(at, &end, 16);
	return end;
}

/* Returns the line's sign, or 0 if it is malformed. */
static char scan_mtrace(const char *line, struct event *event)
{
	const char *at = *line == '@' ? strrchr(line, ']') : line;
	char sign;

	if (!at)
		return 0;
	at += strspn(at, "] ");
	sign = *at;
	if (!sign || !strchr("+-<>!", sign))
		return 0;
	at = scan_hex(at + 1, &event->address);
	if (at && strchr("+>!", sign))
		at = scan_hex(at, &event->size);
	return at && !at[strspn(at, " ")] ? sign : 0;
}

static bool read_mtrace(struct log *log, const char *line)
{
	struct event event = { .kind = EVENT_ALLOC };
	char sign = scan_mtrace(line, &event);

	if (!*line)
		return true;
	if (log->malformed_line) {
		log->builder->line = log->malformed_line;
		return refuse(
			log->builder,
			"not a line of an mtrace log: expected '@ CALLER + ADDRESS SIZE' or the like");
	}
	if (starts_with(line, "= Start"))
		take_event(log, (struct event){ .kind = EVENT_START });
	else if (!sign && !starts_with(line, "= End"))
		log->malformed_line = log->builder->line;

	if (sign == '<')
		open_call(log, event);
	if (sign == '>' && log->open_count) {
		event.kind = EVENT_REALLOC;
		event.old_address = log->open_calls[--log->open_count].address;
	}
	if (sign == '-')
		event.kind = EVENT_FREE;
	if (sign && strchr("+->", sign))
		take_event(log, event);
	return true;
}

/*
 * Valgrind prints a call, then its result. Other calls, a complaint and a new
 * line may come between, and the program's own output in front:
 *
 *   --71-- malloc(10) = 0x4D6FC80
 *   --71-- realloc(0x4D71100,0)free(0x4D71100)
 *   --71--  = 0
 */

/* What follows "--PID-- ", with @mark for '-' and perhaps a time; or NULL. */
static const char *behind_prefix(const char *line, char mark, long *process)
{
	const char ending[] = { mark, mark, ' ', '\0' };

	for (const char *end = line; (end = strstr(end, ending)); end++) {
		const char *digits = end, *start;

		while (digits > line && isdigit((unsigned char)digits[-1]))
			digits--;
		for (start = digits;
		     start > line && strchr("0123456789:. ", start[-1]);)
			start--;
		if (digits < end && start - line >= 2 && start[-1] == mark &&
		    start[-2] == mark) {
			*process = strtol(digits, NULL, 10);
			return end + strlen(ending);
		}
	}
	return NULL;
}

static bool is_one_of(const char *name, const char *const *prefixes)
{
	while (*prefixes && !starts_with(name, *prefixes))
		prefixes++;
	return *prefixes;
}

/* Reads "name(arguments)". Returns what follows, or NULL if it is no call. */
static const char *scan_call(const char *name, struct event *call)
{
	static const char *const frees[] = { "free(",
					     "free_",
					     "cfree(",
					     "_Zd",
					     "__builtin_delete",
					     "__builtin_vec_delete",
					     NULL };
	static const char *const allocations[] = {
		"malloc(",	   "calloc(",		"memalign(",
		"posix_memalign(", "aligned_alloc(",	"_Zn",
		"__builtin_new",   "__builtin_vec_new", NULL
	};
	const char *at = name + strcspn(name, "( "), *end = strchr(at, ')');
	const char *label = strstr(at, "size ");
	char *next;

	if (*at++ != '(' || !end)
		return NULL;
	*call = (struct event){ .kind = EVENT_ALLOC, .size = 1 };
	if (is_one_of(name, frees)) {
		*call = (struct event){ .kind = EVENT_FREE,
					.address = strtoull(at, NULL, 16) };
		return end + 1;
	}
	if (starts_with(name, "realloc")) {
		call->kind = EVENT_REALLOC;
		call->old_address = strtoull(at, &next, 16);
		at = next + (*next == ',');
	} else if (!is_one_of(name, allocations)) {
		return NULL;
	}
	if (label && label < end) {
		call->size = strtoull(label + strlen("size "), NULL, 10);
		return end + 1;
	}
	do { /* calloc() and reallocarray() have two factors */
		call->size *= strtoull(at, &next, 10);
		at = next + 1;
	} while (*next == ',');
	return end + 1;
}

static void read_calls(struct log *log, const char *at)
{
	struct event call = { .kind = EVENT_START };
	const char *next;

	for (; (next = scan_call(at, &call)); at = next) {
		bool becomes_malloc = call.kind == EVENT_REALLOC &&
				      !call.old_address &&
				      starts_with(next, "malloc(");

		if (call.kind == EVENT_FREE)
			take_event(log, call);
		else if (!becomes_malloc)
			open_call(log, call);
	}
	at += strspn(at, " ");
	if (starts_with(at, "= ") && log->open_count) {
		call = log->open_calls[--log->open_count];
		call.address = strtoull(at + strlen("= "), NULL, 16);
		take_event(log, call);
	}
}

static void read_valgrind(struct log *log, const char *line)
{
	struct event call;
	long process;
	const char *at = behind_prefix(line, '=', &process);

	if (at && process == log->process && starts_with(at, "Command: "))
		take_event(log,
			   (struct event){ .kind = EVENT_START }); /* exec */
	at = behind_prefix(line, '-', &process);
	if (!at)
		return;
	if (!log->process && scan_call(at, &call))
		log->process = process;
	if (process == log->process)
		read_calls(log, at);
	else if (!log->other_process_line && scan_call(at, &call))
		log->other_process_line = log->builder->line;
}

/* Such as "ls->malloc(552)   = 0x55d0", or the heading of "ltrace -c". */
static bool is_ltrace(const char *line)
{
	const char *call = strchr(line, '('), *end = strrchr(line, ')');

	if (starts_with(line, "% time") && strstr(line, "function"))
		return true;
	if (!call || call == line || !isalnum((unsigned char)call[-1]))
		return false;
	return strstr(call, "<unfinished ...>") ||
	       (end && starts_with(end + 1 + strspn(end + 1, " "), "= "));
}

enum log_format log_format_of(const char *line)
{
	struct event event;
	long process;

	if (starts_with(line, "= Start") || scan_mtrace(line, &event))
		return LOG_MTRACE;
	if (behind_prefix(line, '-', &process) ||
	    behind_prefix(line, '=', &process))
		return LOG_VALGRIND;
	return is_ltrace(line) ? LOG_LTRACE : LOG_NONE;
}

bool log_read_line(struct log *log, const char *line)
{
	if (log->format == LOG_LTRACE)
		return refuse(
			log->builder,
			"this looks like a log of ltrace, which heaplab does not read; record the program with 'heaplab record' instead, for example: heaplab record -o ls.trace -- ls -l");
	if (log->format == LOG_VALGRIND)
		read_valgrind(log, line);
	else if (!read_mtrace(log, line))
		return false;
	return !log->has_failed;
}

bool log_end(struct log *log)
{
	struct builder *builder = log->builder;

	builder->line--;
	if (log->format == LOG_VALGRIND && !log->process)
		return refuse(
			builder,
			"this log of Valgrind has no calls of malloc; was it run with --trace-malloc=yes?");
	if (log->malformed_line)
		warn_at(builder, log->malformed_line,
			"the last line is cut short, so it is ignored");
	if (log->other_process_line)
		warn_at(builder, log->other_process_line,
			"only process %ld is read; valgrind --log-file=log.%%p gives each its own log",
			log->process);
	if (log->converter.stray_frees)
		warn_at(builder, builder->line,
			"frees of blocks that were not live are left out (%zu in all)",
			log->converter.stray_frees);
	return true;
}
