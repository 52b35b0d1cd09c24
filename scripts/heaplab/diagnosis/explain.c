/* Finds, in a log of stores, the source lines that caused a fault. */
#include "explain.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "lib/array.h"
#include "lib/output.h"
#include "lib/read_file.h"

#define MAX_QUOTED_LENGTH 100
#define MAX_LINES_LISTED 12

/* A field lies at most this far from the pointer through which it is reached. */
#define MAX_FIELD_OFFSET 256
/* A smaller number cannot be the size that led far out of the heap. */
#define MIN_WILD_SIZE 4096

struct report {
	struct explanation *out;
	const struct logged_run *run;
	const struct trace *trace;
};

void explanation_add(struct explanation *explanation, const char *format, ...)
{
	size_t length = strlen(explanation->text);
	va_list args;

	va_start(args, format);
	vsnprintf(explanation->text + length,
		  sizeof(explanation->text) - length, format, args);
	va_end(args);
}

static void quote_source(const struct report *report,
			 const struct source_line *line)
{
	size_t size;
	char *text = read_file(line->file, &size), *rest = text, *quoted = NULL;

	for (unsigned int i = 0; i < line->line; i++)
		quoted = strsep(&rest, "\n");
	if (quoted) {
		quoted += strspn(quoted, " \t");
		quoted[strcspn(quoted, "\r")] = '\0';
		for (char *at = quoted; *at; at++)
			*at = iscntrl((unsigned char)*at) ? ' ' : *at;
		explanation_add(report->out, "    %.*s\n", MAX_QUOTED_LENGTH,
				quoted);
	}
	array_free(text);
}

/* Says @what of the first known line of @stack, and then lists its callers. */
static bool say_stack(const struct report *report, const char *what,
		      const uint32_t *stack, size_t depth)
{
	const struct source_line *previous = NULL;

	for (size_t i = 0; i < depth; i++) {
		const struct source_line *line =
			line_table_find(&report->run->lines, stack[i]);

		/* Recursion repeats one line. */
		for (; line && line != previous;
		     line = line->is_inlined ? line + 1 : NULL) {
			explanation_add(report->out, "%s:%u: %s, in %s()\n",
					line->file, line->line,
					previous ? "called from here" : what,
					line->function);
			if (!previous)
				quote_source(report, line);
			if (!report->out->line)
				report->out->line = line;
			previous = line;
		}
	}
	return previous;
}

/* The last write before number @end that covers part of these bytes. */
static size_t find_write(const struct logged_run *run, uint64_t address,
			 size_t size, size_t end)
{
	for (size_t number = end < run->end ? end : run->end;
	     number-- > run->first;) {
		const struct access *write = logged_write(run, number);

		if (address - write->address < write->size ||
		    write->address - address < size)
			return number;
	}
	return NO_WRITE;
}

/* NULL for a write of the initialiser. */
static const struct request *request_of(const struct report *report,
					const struct access *write)
{
	if (!write->request || write->request > report->trace->count)
		return NULL;
	return &report->trace->requests[write->request - 1];
}

static void say_store(const struct report *report, const char *what,
		      size_t number)
{
	const struct access *write = logged_write(report->run, number);
	const struct request *request = request_of(report, write);

	report->out->write = number;
	if (!say_stack(report, what, write->stack, ACCESS_STACK_DEPTH))
		return;
	explanation_add(report->out, "That store wrote %" PRIu32 " byte%s",
			write->size, plural(write->size));
	if (has_value(write))
		explanation_add(report->out, " with the value %#" PRIx64,
				write->value);
	if (request)
		explanation_add(report->out,
				", during '%s' (line %u of the trace).\n",
				format_request(report->trace, request).text,
				(unsigned int)request->line);
	else
		explanation_add(report->out, ", during initialisation.\n");
}

static bool is_store(const struct logged_run *run, size_t number)
{
	return number != NO_WRITE &&
	       !is_payload_fill(logged_write(run, number));
}

static void explain_damage(const struct report *report)
{
	const struct logged_run *run = report->run;
	size_t number =
		find_write(run, run->outcome.damaged_address, 1, run->end);

	report->out->address = run->outcome.damaged_address;
	if (is_store(run, number))
		say_store(report, "this store changed the block", number);
	else
		explanation_add(
			report->out,
			"No logged store changed that byte. A system call or a libc function may have done it.\n");
}

static bool is_in_failing_request(const struct logged_run *run, size_t number)
{
	return is_store(run, number) &&
	       logged_write(run, number)->request == run->log->failing_request;
}

/* Whether the store only copied the damaged byte from the old block. */
static bool is_copy(const struct logged_run *run, size_t number)
{
	const struct access *write = logged_write(run, number);
	const struct source_line *line =
		line_table_find(&run->lines, write->stack[0]);

	if (!has_value(write))
		return true;
	for (size_t i = 0; line && i < RECENT_LOADS; i++) {
		const struct access *load = &run->log->loads[i].access;
		const struct source_line *from =
			line_table_find(&run->lines, load->stack[0]);

		if (from && from->line == line->line &&
		    run->outcome.moved_from - load->address < load->size)
			return true;
	}
	return false;
}

static void explain_lost_contents(const struct report *report)
{
	const struct logged_run *run = report->run;
	size_t in_new =
		find_write(run, run->outcome.damaged_address, 1, run->end);
	size_t in_old;

	report->out->address = run->outcome.damaged_address;
	if (!is_in_failing_request(run, in_new)) {
		explanation_add(
			report->out,
			"No store wrote that byte of the new block, so the copy was too short or is missing.\n");
		return;
	}
	in_old = find_write(run, run->outcome.moved_from, 1, in_new);
	if (is_copy(run, in_new) && is_in_failing_request(run, in_old))
		say_store(
			report,
			"this store changed the old block before it was copied",
			in_old);
	else
		say_store(report, "this store changed the block", in_new);
}

static uint64_t distance(const struct logged_run *run, uint64_t a, uint64_t b)
{
	const uint64_t mask = run->pointer_size == 4 ? UINT32_MAX : UINT64_MAX;
	uint64_t up = (a - b) & mask, down = (b - a) & mask;

	return up < down ? up : down;
}

/* Whether the value of @load is the pointer or the size that led to @address. */
static bool leads_to(const struct logged_run *run, const struct access *load,
		     uint64_t address)
{
	const uint64_t value = load->value;
	const uint64_t as_signed =
		load->size == 4 ? (uint64_t)(int32_t)value : value;
	const uint64_t jump = distance(run, address, load->address);

	if (!has_value(load) || load->size < 4)
		return false;
	if ((value || load->size == run->pointer_size) &&
	    distance(run, address, value) <= MAX_FIELD_OFFSET)
		return value || address % 4 == 0; /* not sbrk()'s -1 */
	/* A size is added to an address close to that from which it was read. */
	return jump >= MIN_WILD_SIZE &&
	       distance(run, address, 0) > MAX_FIELD_OFFSET &&
	       (distance(run, jump, value) < jump / 16 ||
		distance(run, jump, distance(run, as_signed, 0)) < jump / 16);
}

static const struct recent_load *find_bad_load(const struct logged_run *run)
{
	const struct write_log *log = run->log;

	for (uint64_t age = 1; age <= RECENT_LOADS && age <= log->load_count;
	     age++) {
		const struct recent_load *load =
			&log->loads[(log->load_count - age) % RECENT_LOADS];

		/* The load that crashed has no value. */
		if (log->bad_address - load->access.address >=
			    load->access.size &&
		    leads_to(run, &load->access, log->bad_address))
			return load;
	}
	return NULL;
}

/* A misaligned load joins two words. The larger part of its value counts. */
static size_t find_writer(const struct logged_run *run,
			  const struct recent_load *load)
{
	uint64_t address = load->access.address;
	size_t size = load->access.size;

	if (address % 4) {
		for (uint64_t value = load->access.value; value >>= CHAR_BIT;)
			address++;
		size = 1;
	}
	return find_write(run, address, size, (size_t)load->writes_before);
}

static void explain_bad_value(const struct report *report)
{
	const struct logged_run *run = report->run;
	const struct recent_load *load = find_bad_load(run);
	const struct request *request;
	char what[128];
	size_t number;

	explanation_add(report->out,
			"It used the address %#" PRIx64
			", which is not valid.\n",
			run->log->bad_address);
	if (!load)
		return;
	report->out->address = load->access.address;
	snprintf(what, sizeof(what),
		 "that probably comes from the value %#" PRIx64
		 ", which was read here",
		 load->access.value);
	say_stack(report, what, load->access.stack, 1);
	if (load->access.address % 4)
		explanation_add(
			report->out,
			"That read was from %#" PRIx64
			", which is not aligned, so its own address may be wrong.\n",
			load->access.address);

	number = find_writer(run, load);
	if (is_store(run, number))
		say_store(report, "that value was last written here", number);
	else if (number != NO_WRITE &&
		 (request = request_of(report, logged_write(run, number))))
		explanation_add(
			report->out,
			"That value was last written by the program, not by the allocator: it is data of id %s (from line %u).\n",
			format_id(report->trace, request->id).text,
			(unsigned int)request->line);
	else if (!run->first)
		explanation_add(
			report->out,
			"The allocator never wrote to the place from which it read that value.\n");
}

static void explain_stop(const struct report *report, const char *what)
{
	const struct write_log *log = report->run->log;

	if (!say_stack(report, what, log->crash_stack, CRASH_STACK_DEPTH))
		return;
	if (log->is_stack_full)
		explanation_add(
			report->out,
			"Hundreds of calls were in progress, so the recursion may be endless.\n");
	else if (log->has_bad_address)
		explain_bad_value(report);
}

/* For a fault that no single store can be blamed for. */
static void list_last_stores(const struct report *report)
{
	const struct logged_run *run = report->run;
	const struct source_line *listed[MAX_LINES_LISTED];
	size_t count = 0, number = run->end;

	while (number > run->first && logged_write(run, number - 1)->request ==
					      run->log->failing_request)
		number--;
	for (; number < run->end && count < MAX_LINES_LISTED; number++) {
		const struct source_line *line = line_table_find(
			&run->lines, logged_write(run, number)->stack[0]);

		for (size_t i = 0; line && i < count; i++)
			if (listed[i]->line == line->line &&
			    !strcmp(listed[i]->file, line->file))
				line = NULL;
		if (!line)
			continue;
		explanation_add(
			report->out, "%s %s:%u",
			count ? "," : "The stores of this request were made at",
			basename(line->file), line->line);
		listed[count++] = line;
	}
	if (count)
		explanation_add(report->out, ".\n");
}

void explain_fault(struct explanation *explanation,
		   const struct logged_run *run, const struct trace *trace)
{
	const struct report report = { explanation, run, trace };
	const struct outcome *outcome = &run->outcome;

	if (is_fault_of_kind(outcome, "contents damaged"))
		explain_damage(&report);
	else if (is_fault_of_kind(outcome, "contents lost"))
		explain_lost_contents(&report);
	else if (is_fault_of_kind(outcome, "crash"))
		explain_stop(&report, "it crashed here");
	else if (is_fault_of_kind(outcome, "hang"))
		explain_stop(&report, "it was still running here");
	else if (is_fault_of_kind(outcome, "exit"))
		explain_stop(&report, "it called exit() here");
	/* The other faults lie in what was returned, and not in what was stored. */
	if (!*explanation->text &&
	    !is_fault_of_kind(outcome, "outside the heap") &&
	    !is_fault_of_kind(outcome, "out of memory") &&
	    !is_fault_of_kind(outcome, "misaligned"))
		list_last_stores(&report);
}
