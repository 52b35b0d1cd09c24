/* heaplab record: runs a program, and writes its allocations as a trace. */
#include <string.h>

#include "lib/cli.h"
#include "lib/output.h"
#include "recorder/recording_errors.h"
#include "recorder/launch.h"
#include "recorder/libc_filter.h"

#define MAX_COMMENT_LENGTH 1000

struct recording {
	const char *path, *process;
	size_t limit; /* on the number of requests */
	bool skips_libc;

	FILE *out;
	size_t count;
	bool is_cut_short;
	struct libc_filter filter;
	struct event_converter converter;
};

static void write_request(void *context, const struct request *request)
{
	struct recording *recording = context;

	if (recording->count == recording->limit) {
		recording->is_cut_short = true;
		return;
	}
	fprintf(recording->out, "%s\n", request_text(request).text);
	recording->count++;
}

static void take_event(void *context, const struct event *event)
{
	struct recording *recording = context;

	if (recording->is_cut_short)
		return;
	if (recording->skips_libc)
		libc_filter_add(&recording->filter, &recording->converter,
				event);
	else if (event->kind != EVENT_HANDOVER)
		convert_event(&recording->converter, event);
}

static void put_comment(FILE *out, char **command)
{
	size_t length = 0;

	fputs("# heaplab record --", out);
	for (; *command; command++) {
		length += strlen(*command) + 1;
		if (length > MAX_COMMENT_LENGTH) {
			fputs(" ...", out);
			break;
		}
		fputc(' ', out);
		put_plain(out, *command);
	}
	fputc('\n', out);
}

static int record(struct recording *recording, char **command)
{
	struct ring *ring;
	size_t left_out;
	int status;

	recording->out = output_open(recording->path);
	recording->converter = (struct event_converter){ .take = write_request,
							 .context = recording };
	ring = launch(command, recording->process, recording->out == stdout);
	put_comment(recording->out, command);
	status = follow(ring, take_event, recording);
	left_out = recording->filter.left_out;
	converter_release(&recording->converter);
	libc_filter_release(&recording->filter);

	check_recording(ring, command[0], recording->is_cut_short);
	output_commit(recording->out);
	complain("recorded %zu request%s in %s%s", recording->count,
		 plural(recording->count), recording->path,
		 recording->is_cut_short ? ", and stopped at that limit" : "");
	if (left_out)
		complain("left out %zu block%s that libc allocated for itself",
			 left_out, plural(left_out));
	if (!recording->is_cut_short)
		suggest_processes(ring, recording->count + left_out);
	return status;
}

static int record_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "process", required_argument, NULL, 'p' },
		{ "ops", required_argument, NULL, 'n' },
		{ "skip-libc", no_argument, NULL, 's' },
		HELP_OPTION
	};
	struct recording recording = { .process = "", .limit = MAX_REQUESTS };
	int key;

	while ((key = next_option(argc, argv, "+:ho:", options)) != -1) {
		if (key == 'o')
			recording.path = optarg;
		else if (key == 'p')
			recording.process = optarg;
		else if (key == 's')
			recording.skips_libc = true;
		else
			recording.limit = option_count(1, MAX_REQUESTS);
	}
	if (!recording.path)
		die_usage("name the trace to write, with -o TRACE");
	if (optind == argc)
		die_usage("name the command to record, after --");
	return record(&recording, argv + optind);
}

const struct command record_command = {
	.name = "record",
	.summary = "record a real program's allocations as a trace",
	.main = record_main,
	.help = "Usage: heaplab record -o TRACE [OPTION]... -- COMMAND [ARGUMENT]...\n"
		"Run a dynamically linked program, and write its calls to malloc, free and\n"
		"related functions as a trace. You do not need to recompile the program. All its\n"
		"threads are recorded, but its child processes are not.\n\n"
		"  -o, --output TRACE  the file to write; with -, the trace goes to standard\n"
		"                      output and the program's output to standard error\n"
		"  --process NAME      record the first process with this name instead, such as\n"
		"                      cc1, which gcc starts\n"
		"  --skip-libc         leave out blocks that libc allocates for itself, such as\n"
		"                      the buffer of stdout\n"
		"  --ops N             keep only the first N requests\n\n"
		"Exit status: the command's own, or 2 if it could not be run or recorded.\n\n"
		"Example:\n"
		"  heaplab record -o ls.trace -- ls -l /usr\n",
};
