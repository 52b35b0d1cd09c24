/* Prints the results of "heaplab run", as a table or as JSON. */
#include "run_results.h"

#include "lib/cli.h"
#include "lib/output.h"
#include "library/library.h"

#define COLUMNS "  %5s  %10s  %11s  %9s  %9s  %10s  %9s\n"

struct cell {
	char text[32];
};

static struct cell number_cell(double value, double scale, const char *unit)
{
	struct cell cell = { "-" };

	if (value != UNKNOWN)
		snprintf(cell.text, sizeof(cell.text), "%.1f%s", value * scale,
			 unit);
	return cell;
}

static struct cell percent_cell(double fraction)
{
	return number_cell(fraction, 100, "%");
}

static struct cell bytes_cell(double bytes)
{
	static const char *const units[] = { " KiB", " MiB", " GiB", " TiB" };
	double scale = 1.0 / 1024;
	size_t unit = 0;

	for (; bytes * scale >= 1024 && unit + 1 < ARRAY_SIZE(units); unit++)
		scale /= 1024;
	return number_cell(bytes, scale, units[unit]);
}

static double utilization(const struct trace *trace,
			  const struct measures *measures)
{
	if (measures->peak_footprint <= 0)
		return UNKNOWN;
	return (double)trace->peak_payload / measures->peak_footprint;
}

void report_trace(const struct report *report, const struct trace *trace)
{
	if (report->is_json)
		return;
	if (report->rows)
		putchar('\n');
	put_plain(stdout, trace->name);
	printf(": %zu request%s, peak payload %zu byte%s\n", trace->count,
	       plural(trace->count), trace->peak_payload,
	       plural(trace->peak_payload));
	printf("  %-*s" COLUMNS, report->name_width, "engine", "valid",
	       "footprint", "utilisation", "ext. frag", "int. frag", "metadata",
	       "M ops/s");
}

static void put_row(const struct report *report, const struct replay *replay,
		    const struct outcome *outcome)
{
	const struct measures *measures = &outcome->measures;

	printf("  %-*s" COLUMNS, report->name_width, replay->engine.name,
	       outcome->verdict == VERDICT_VALID ? "yes" : "NO",
	       bytes_cell(measures->peak_footprint).text,
	       percent_cell(utilization(replay->trace, measures)).text,
	       percent_cell(measures->external_fragmentation).text,
	       percent_cell(measures->internal_fragmentation).text,
	       bytes_cell(measures->metadata_bytes).text,
	       number_cell(measures->ops_per_second, 1e-6, "").text);
}

static void put_field(const char *name, double value, int decimals)
{
	if (value == UNKNOWN)
		printf(", \"%s\": null", name);
	else
		printf(", \"%s\": %.*f", name, decimals, value);
}

static void put_text(const char *name, const char *text)
{
	printf(", \"%s\": ", name);
	if (text)
		put_json_string(stdout, text);
	else
		printf("null");
}

static void put_object(const struct report *report, const struct replay *replay,
		       const struct outcome *outcome, const struct request *at,
		       const struct explanation *explanation)
{
	const struct measures *measures = &outcome->measures;
	const struct trace *trace = replay->trace;
	bool is_valid = outcome->verdict == VERDICT_VALID;

	printf("%s\n  {\"trace\": ", report->rows ? "," : "[");
	put_json_string(stdout, trace->name);
	printf(", \"engine\": ");
	put_json_string(stdout, replay->engine.name);
	printf(", \"ops\": %zu, \"valid\": %s, \"peak_payload\": %zu",
	       trace->count, is_valid ? "true" : "false", trace->peak_payload);
	put_field("peak_footprint", measures->peak_footprint, 0);
	put_field("utilization", utilization(trace, measures), 9);
	put_field("external_fragmentation", measures->external_fragmentation,
		  9);
	put_field("internal_fragmentation", measures->internal_fragmentation,
		  9);
	put_field("metadata_bytes", measures->metadata_bytes, 0);
	put_field("ops_per_second", measures->ops_per_second, 0);
	put_field("line", at ? at->line : UNKNOWN, 0);
	printf(", \"verified\": %s", is_valid && replay->verify &&
						     outcome->has_verifier &&
						     !*outcome->caveat
					     ? "true"
					     : "false");
	put_text("error", is_valid ? NULL : outcome->cause);
	printf(", \"bits\": %zu",
	       is_32_bit(&replay->engine) ? 32 : CHAR_BIT * sizeof(void *));
	put_text("explanation", *explanation->text ? explanation->text : NULL);
	put_text("source_file",
		 explanation->line ? explanation->line->file : NULL);
	put_field("source_line",
		  explanation->line ? explanation->line->line : UNKNOWN, 0);
	putchar('}');
}

void report_outcome(struct report *report, const struct replay *replay,
		    const struct outcome *outcome,
		    const struct explanation *explanation)
{
	bool is_valid = outcome->verdict == VERDICT_VALID;
	const struct request *at = NULL;

	if (!is_valid && outcome->request != NO_REQUEST)
		at = &replay->trace->requests[outcome->request];
	if (report->is_json)
		put_object(report, replay, outcome, at, explanation);
	else
		put_row(report, replay, outcome);
	if (!is_valid)
		report_fault(replay, outcome);
	fputs(explanation->text, stderr);
	report->rows++;
}

void report_end(const struct report *report)
{
	if (report->is_json)
		puts(report->rows ? "\n]" : "[]");
}
