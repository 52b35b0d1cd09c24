/* Writing reports as text, in our style or in Valgrind's, and as JSON. */
#include "check_log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/output.h"

static const char *const kind_names[VM_REPORT_KINDS] = {
	[VM_FAULT_OVERRUN] = "overrun",
	[VM_FAULT_UNDERRUN] = "underrun",
	[VM_FAULT_USE_AFTER_FREE] = "use-after-free",
	[VM_FAULT_BAD_FREE] = "bad-free",
	[VM_FAULT_MISMATCH] = "mismatch",
	[VM_FAULT_OVERLAP] = "overlap",
	[VM_FAULT_SEGFAULT] = "segfault",
	[VM_FAULT_STACK_OVERFLOW] = "stack-overflow",
	[VM_FAULT_UNINITIALISED] = "uninitialised",
	[VM_FAULT_LEAK] = "leak",
	[VM_FAULT_REACHABLE] = "still-reachable",
	[VM_FAULT_OPEN_STREAM] = "unclosed-stream",
	[VM_FAULT_CRASH] = "crash",
};

static const struct check_settings *settings;
static FILE *json;
static const struct fault_report **kept;
static size_t kept_count;

static bool is_file(const char *path, const struct stat *file)
{
	struct stat named;

	return !stat(path, &named) && named.st_dev == file->st_dev &&
	       named.st_ino == file->st_ino;
}

static bool is_open_as(const char *path, FILE *stream)
{
	struct stat file;

	return !fstat(fileno(stream), &file) && is_file(path, &file);
}

/* To open /dev/stdout anew would truncate the file that the program writes to. */
static FILE *standard_stream(const char *path)
{
	struct stat program;

	if (!*path)
		die_usage("the name of a file cannot be empty");
	if (!stat(settings->command[0], &program) && is_file(path, &program))
		die("will not write over %s: it is the program to check", path);
	if (!strcmp(path, "-") || is_open_as(path, stdout))
		return stdout;
	return is_open_as(path, stderr) ? stderr : NULL;
}

void start_log(struct check_settings *given)
{
	const char *log_path = given->log_path, *json_path = given->json_path;

	settings = given;
	if (log_path && !(given->log = standard_stream(log_path)))
		given->log = fopen(log_path, "we");
	if (!given->log)
		die("cannot write %s: %s", log_path, strerror(errno));
	if (!json_path || (json = standard_stream(json_path)))
		return;
	if (is_open_as(json_path, given->log))
		die_usage("--log-file and --json must name different files");
	json = output_open(json_path);
}

bool counts_as_fault(const struct fault_report *report)
{
	if (report->kind == VM_FAULT_LEAK)
		return !settings->forgives_lost;
	if (report->kind == VM_FAULT_REACHABLE ||
	    report->kind == VM_FAULT_OPEN_STREAM)
		return !settings->forgives_reachable;
	return vm_is_fault(report->kind);
}

static void start_line(int pid)
{
	if (settings->is_memcheck)
		fprintf(settings->log, "==%d== ", pid ? pid : getpid());
}

void log_line(const char *format, ...)
{
	va_list args;

	start_line(0);
	fputs("heaplab: ", settings->log);
	va_start(args, format);
	vfprintf(settings->log, format, args);
	va_end(args);
	fputc('\n', settings->log);
	fflush(settings->log);
}

/* CTest and other tools count defects by these lines of Memcheck's. */
static void put_memcheck_headline(FILE *out, const struct fault_report *report)
{
	const struct vm_fault_facts *facts = &report->facts;

	start_line(report->pid);
	if (facts->blocks)
		fprintf(out,
			"%zu bytes in %zu blocks are %s in loss record %zu of %zu\n",
			facts->bytes, facts->blocks,
			report->kind == VM_FAULT_LEAK ? "definitely lost"
						      : "still reachable",
			facts->site_number, facts->site_count);
	else if (report->kind == VM_FAULT_BAD_FREE)
		fputs("Invalid free() / delete / delete[] / realloc()\n", out);
	else if (report->kind == VM_FAULT_MISMATCH)
		fputs("Mismatched free() / delete / delete []\n", out);
	else if (report->kind == VM_FAULT_UNINITIALISED)
		fputs("Use of uninitialised value of size 8\n", out);
	else
		fprintf(out, "Invalid %s of size %zu\n",
			facts->is_write ? "write" : "read",
			facts->bytes ? facts->bytes : 1);
}

void log_report(const struct fault_report *report)
{
	if (settings->is_memcheck && vm_is_fault(report->kind))
		put_memcheck_headline(settings->log, report);
	if (report->facts.site_number <= VM_SITES_SHOWN_MAX) {
		for (const char *line = report->text; *line;) {
			int length = (int)strcspn(line, "\n");

			start_line(report->pid);
			fprintf(settings->log, "%.*s\n", length, line);
			line += length + (line[length] != '\0');
		}
	}
	fflush(settings->log);
}

void keep_report(const struct fault_report *report)
{
	kept = array_reserve(kept, kept_count + 1, sizeof(*kept));
	kept[kept_count++] = report;
}

static void put_field(const char *before, const char *name, const char *text)
{
	fprintf(json, "%s\"%s\": ", before, name);
	if (*text)
		put_json_string(json, text);
	else
		fputs("null", json);
}

static void put_stack(const struct named_stack *stack)
{
	struct vm_location at;
	size_t count = 0;

	put_field("\n      {", "title", stack->title);
	fputs(", \"frames\": [", json);
	for (size_t next = 0; next_location(stack, &next, &at);) {
		fputs(comma(count++), json);
		put_field("\n        {", "function",
			  strcmp(at.function, "?") ? at.function : "");
		put_field(", ", "file", at.file);
		if (*at.file)
			fprintf(json, ", \"line\": %lu",
				strtoul(at.line, NULL, 10));
		else
			fputs(", \"line\": null", json);
		put_field(", ", "module",
			  at.frame.owner == VM_CODE_OF_CHECKER
				  ? "libmyalloc.so"
				  : at.frame.module);
		fprintf(json, ", \"offset\": %zu}", at.frame.offset);
	}
	fputs("]}", json);
}

static void put_fault(const struct fault_report *report)
{
	put_field("\n    {", "kind", kind_names[report->kind]);
	put_field(", ", "report", report->text);
	if (report->facts.blocks)
		fprintf(json, ", \"bytes\": %zu, \"blocks\": %zu",
			report->facts.bytes, report->facts.blocks);
	if (report->failure_count) {
		fputs(", \"failed_allocations\": [", json);
		for (size_t i = 0; i < report->failure_count; i++)
			fprintf(json, "%s%zu", comma(i), report->failures[i]);
		fputs("]", json);
	}
	fputs(", \"stacks\": [", json);
	for (size_t i = 0; i < report->stack_count; i++) {
		fputs(comma(i), json);
		put_stack(&report->stacks[i]);
	}
	fputs("]}", json);
}

static void put_results(const char *verdict, int status)
{
	size_t count = 0;

	put_field("{\n  \"version\": 1,\n  ", "verdict", verdict);
	if (WIFSIGNALED(status))
		fprintf(json, ",\n  \"exit_status\": null, \"signal\": %d",
			WTERMSIG(status));
	else
		fprintf(json, ",\n  \"exit_status\": %d, \"signal\": null",
			WEXITSTATUS(status));
	fputs(",\n  \"faults\": [", json);
	for (size_t i = 0; i < kept_count; i++) {
		if (counts_as_fault(kept[i])) {
			fputs(comma(count++), json);
			put_fault(kept[i]);
		}
	}
	fputs("],\n  \"unchecked\": [", json);
	count = 0;
	for (size_t i = 0; i < kept_count; i++) {
		if (kept[i]->kind == VM_REPORT_UNCHECKED) {
			fputs(comma(count++), json);
			put_json_string(json, kept[i]->text);
		}
	}
	fputs("]\n}\n", json);
}

void finish_log(const char *verdict, int status)
{
	size_t faults = 0;

	for (size_t i = 0; i < kept_count; i++)
		faults += counts_as_fault(kept[i]);
	if (settings->is_memcheck && !settings->is_quiet &&
	    (faults || !strcmp(verdict, "passed"))) {
		start_line(0);
		fprintf(settings->log,
			"ERROR SUMMARY: %zu errors from %zu contexts\n", faults,
			faults);
	}
	if ((fflush(settings->log) || ferror(settings->log)) &&
	    settings->log != stderr)
		complain("some of the log could not be written");
	if (json) {
		put_results(verdict, status);
		if (json != stderr)
			output_commit(json);
	}
}
