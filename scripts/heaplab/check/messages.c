/*
 * Reading a message of vm_heaplab_channel.h. heaplab names the frames, because a checked
 * process may have lost the descriptors or the files that addr2line needs.
 */
#include "messages.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli.h"

#define FRAMES_MAX 64

/* Its children last as long as heaplab, so a sweep starts each only once. */
static struct vm_symbolizer symbolizer;

static void *must_have(void *memory)
{
	if (!memory)
		die("out of memory");
	return memory;
}

bool next_location(const struct named_stack *stack, size_t *at,
		   struct vm_location *out)
{
	while (*at < stack->length) {
		*at = (size_t)(vm_unpack_location(stack->locations + *at, out) -
			       stack->locations);
		if (!out->is_hidden)
			return true;
	}
	return false;
}

bool programs_location(const struct fault_report *report,
		       struct vm_location *out)
{
	for (size_t at = 0; next_location(&report->stacks[0], &at, out);) {
		if (out->frame.owner == VM_CODE_OF_PROGRAM &&
		    strncmp(out->file, "/usr/", 5))
			return true;
	}
	return false;
}

struct fault_report *new_report(enum vm_report_kind kind, const char *format,
				...)
{
	struct fault_report *report = must_have(calloc(1, sizeof(*report)));
	va_list args;

	report->kind = kind;
	va_start(args, format);
	if (vasprintf(&report->text, format, args) < 0)
		die("out of memory");
	va_end(args);
	return report;
}

void free_report(struct fault_report *report)
{
	for (size_t i = 0; i < report->stack_count; i++) {
		free(report->stacks[i].title);
		free(report->stacks[i].locations);
	}
	free(report->failures);
	free(report->text);
	free(report);
}

/* Visit the lines of the sender's maps from @address on, until @visit is false. */
static void read_mappings(const struct vm_message *message, uintptr_t address,
			  bool (*visit)(char *line, void *arg), void *arg)
{
	char path[32], line[PATH_MAX + 128];
	unsigned long end;
	FILE *maps;

	snprintf(path, sizeof(path), "/proc/%d/maps", message->thread);
	maps = fopen(path, "re");
	if (!maps)
		return;
	while (fgets(line, sizeof(line), maps)) {
		line[strcspn(line, "\n")] = '\0';
		if (sscanf(line, "%*x-%lx", &end) == 1 && end > address &&
		    !visit(line, arg))
			break;
	}
	fclose(maps);
}

static bool append(struct vm_message *message, const char *bytes, size_t length)
{
	if (length > sizeof(message->text) - message->length)
		return false;
	memcpy(message->text + message->length, bytes, length);
	message->length += length;
	return true;
}

static bool append_line(char *line, void *message)
{
	return append(message, line, strlen(line) + 1);
}

static bool copy_path(char *line, void *path)
{
	if (strchr(line, '/'))
		*(char **)path = strdup(strchr(line, '/'));
	return false;
}

/* A library may have been loaded by a relative path, from some other folder. */
static char *full_path(const struct vm_message *message, const char *module,
		       uintptr_t address)
{
	const char *slash = strrchr(module, '/'),
		   *name = slash ? slash + 1 : module;
	char *path = NULL;

	if (*module != '/')
		read_mappings(message, address, copy_path, &path);
	if (path && !strncmp(strrchr(path, '/') + 1, name, strcspn(name, ".")))
		return path;
	free(path); /* the module has been unloaded */
	return must_have(strdup(module));
}

static void pack_location(const struct vm_location *location, void *out)
{
	char packed[4 * PATH_MAX];
	size_t length = vm_pack_location(packed, sizeof(packed), location);

	fwrite(packed, 1, length, out);
}

/* Name the lines of frames at *@lines, and step over them. */
static void name_stack(const struct vm_message *message, char **lines,
		       size_t frames_max, struct named_stack *stack)
{
	FILE *out =
		must_have(open_memstream(&stack->locations, &stack->length));
	struct vm_frame frames[FRAMES_MAX];
	size_t count = 0;

	while (*lines && **lines == VM_FRAME_MARK) {
		const char *line = strsep(lines, "\n") + 1;
		unsigned long address;
		unsigned int owner;
		size_t offset;
		int module;

		if (count < (frames_max && frames_max < FRAMES_MAX
				     ? frames_max
				     : FRAMES_MAX) &&
		    sscanf(line, "%x %lx %zx %n", &owner, &address, &offset,
			   &module) == 3)
			frames[count++] = (struct vm_frame){
				full_path(message, line + module, address),
				offset, owner
			};
	}
	vm_name_frames(&symbolizer, frames, count, pack_location, out);
	fclose(out);
	while (count)
		free((char *)frames[--count].module);
}

static void print_stack(FILE *out, const struct named_stack *stack)
{
	struct vm_location location;
	char line[2 * PATH_MAX];

	fprintf(out, "  %s:\n", stack->title);
	for (size_t at = 0; next_location(stack, &at, &location);) {
		vm_format_location(line, sizeof(line), &location);
		fprintf(out, "    %s\n", line);
	}
}

static struct fault_report *read_report(const struct vm_message *message,
					char *lines, size_t frames_max)
{
	struct fault_report *report = must_have(calloc(1, sizeof(*report)));
	size_t length;
	FILE *out = must_have(open_memstream(&report->text, &length));

	report->kind = message->kind < VM_REPORT_KINDS ? message->kind
						       : VM_REPORT_NOTE;
	report->pid = message->pid;
	report->facts = message->facts;
	while (lines && *lines) {
		const char *line = strsep(&lines, "\n");

		if (*line == VM_TITLE_MARK &&
		    report->stack_count < REPORT_STACKS_MAX) {
			struct named_stack *stack =
				&report->stacks[report->stack_count++];

			stack->title = must_have(strdup(line + 1));
			name_stack(message, &lines, frames_max, stack);
			print_stack(out, stack);
		} else {
			fprintf(out, "%s\n", line);
		}
	}
	fclose(out);
	return report;
}

static void answer_names(struct vm_message *message, char *lines)
{
	struct named_stack stack;
	struct vm_location location;

	name_stack(message, &lines, 0, &stack);
	for (const char *at = stack.locations, *next;
	     at < stack.locations + stack.length; at = next) {
		next = vm_unpack_location(at, &location);
		if (!append(message, at, (size_t)(next - at)))
			break;
	}
	free(stack.locations);
}

/* The program could have written anything here, so nothing is taken on trust. */
struct fault_report *read_message(struct vm_message *message, size_t frames_max)
{
	size_t length = message->length % sizeof(message->text);
	char *text = must_have(strndup(message->text, length));
	struct fault_report *report = NULL;

	message->length = 0;
	if (message->kind == VM_ASK_MAPPINGS)
		read_mappings(message, message->address, append_line, message);
	else if (message->kind == VM_ASK_NAMES)
		answer_names(message, text);
	else
		report = read_report(message, text, frames_max);
	free(text);
	return report;
}
