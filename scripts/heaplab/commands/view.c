/* heaplab view: writes one page, with its styles, scripts and data inside. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/cli.h"
#include "lib/embed.h"
#include "comparison.h"
#include "lib/output.h"
#include "page/page_data.h"

/* A page takes some 100 bytes a request, and a browser has to hold them. */
#define MAX_PAGE_REQUESTS 1000000

/* page.html, after make has put the styles and the scripts into it. */
EMBED(page_template, HEAPLAB_PAGE);
#define DATA_MARK "@DATA@"

static bool is_same_file(const char *a, const char *b)
{
	struct stat x, y;

	return !stat(a, &x) && !stat(b, &y) && S_ISREG(x.st_mode) &&
	       x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

/* The page must not replace any file that the library is made of. */
static void protect_libraries(const char *path,
			      const struct engine_list *chosen)
{
	for (size_t i = 0; i < chosen->count; i++) {
		const struct engine *engine = &chosen->engines[i];
		bool is_same = (!engine->start || engine->library) &&
			       is_same_file(path, engine->name);

		for (size_t j = 0;
		     engine->code && j < engine->code->sources.count; j++)
			is_same |= is_same_file(
				path, engine->code->sources.files[j].path);
		if (is_same)
			die("%s is the library itself; name another file for the page",
			    path);
	}
}

static void write_page(const char *path, const struct trace *trace,
		       struct comparison *comparison)
{
	const char *mark = strstr(page_template, DATA_MARK);
	FILE *out = output_open(path);

	fwrite(page_template, 1, (size_t)(mark - page_template), out);
	put_page_data(out, trace, comparison->players, comparison->count);
	fputs(mark + strlen(DATA_MARK), out);
	output_commit(out);
}

static int view_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		COMPARISON_OPTIONS,
		{ "ops", required_argument, NULL, 'n' },
		HELP_OPTION
	};
	struct comparison comparison = { 0 };
	size_t limit = MAX_REQUESTS;
	const char *path = NULL, *source;
	struct trace trace;
	int key, status;

	while ((key = next_option(argc, argv, ":ho:", options)) != -1) {
		if (key == 'o')
			path = optarg;
		else if (!comparison_option(&comparison, key))
			limit = option_count(1, MAX_PAGE_REQUESTS);
	}
	source = only_trace(argc, argv);
	if (!path)
		die_usage("name the page to write, with -o PAGE.html");
	if (is_same_file(path, strcmp(source, "-") ? source : "/dev/stdin"))
		die("%s is the trace itself; name another file for the page",
		    path);

	if (!trace_load(&trace, source))
		return EXIT_BAD_INPUT;
	if (trace.count > limit)
		trace.count = limit;
	if (trace.count > MAX_PAGE_REQUESTS)
		die("%s has %zu requests, but a page holds at most %d; add --ops N to show only the first N",
		    source, trace.count, MAX_PAGE_REQUESTS);
	comparison_start(&comparison, &trace);
	protect_libraries(path, &comparison.chosen);
	write_page(path, &trace, &comparison);
	status = comparison_finish(&comparison);
	trace_release(&trace);
	return status;
}

const struct command view_command = {
	.name = "view",
	.summary = "write a page that shows the strategies side by side",
	.main = view_main,
	.help = "Usage: heaplab view TRACE -o PAGE.html [OPTION]...\n"
		"Write a web page that steps through the trace under first, best and worst fit,\n"
		"and shows myalloc's slabs. The page is a single file, and works offline.\n\n"
		"  -o, --output FILE    the page to write; - is standard output\n" COMPARISON_HELP
		"  --ops N              show only the first N requests; the limit is 1000000\n\n"
		"Example:\n"
		"  heaplab view tests/traces/best-wins.trace -o best-wins.html\n",
};
