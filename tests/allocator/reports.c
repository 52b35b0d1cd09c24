/* The statistics as a struct, text and JSON; the exit report; the dump. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "allocator/core/shared_heap.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

#define HEADING "myalloc " MYALLOC_VERSION " statistics\n"

/* Leaves every figure different from every other, so that a mix-up shows. */
static void use_everything(void)
{
	struct batch small = batch_of(PER_SLAB + 7, OBJECT);
	struct batch large = batch_of(4, LARGE);

	free_range_elsewhere(&small, 0, 3);
	must_free(must_alloc(GIANT + GIANT));
	must_free(must_alloc(LARGE_CLASS_MAX + 1));
	batch_free(&large);
	must_alloc(LARGE);
	free(small.blocks);
}

TEST(the_struct_holds_what_the_program_did)
{
	allocator_stats_t stats;

	use_everything();
	stats = stats_now();
	expect_size(stats.live_objects, PER_SLAB + 5);
	expect_size(stats.live_bytes, (PER_SLAB + 4) * OBJECT + LARGE);
	expect_size(stats.mapped_bytes, vmalloc_total_allocated());
	expect_between(stats.peak_mapped_bytes, 2 * GIANT, 2 * GIANT + 8 * MB);
	expect_size(stats.cached_bytes, 3 * LARGE);
	expect_between(stats.idle_bytes, MB - 64 * KB, MB + 64 * KB);
	expect_size(stats.cache_hits, 1);
	expect_between(stats.cache_misses, 4, 6);
	expect_size(stats.cross_thread_frees, 3);
	expect_size(stats.fragmentation * 1e6 + 0.5,
		    1e6 - 1e6 * stats.live_bytes / stats.mapped_bytes + 0.5);
	expect_size(stats.has_call_counts, MYALLOC_COUNT_CALLS);
	expect_size(stats.allocations, MYALLOC_COUNT_CALLS * (PER_SLAB + 14));
	expect_size(stats.frees, MYALLOC_COUNT_CALLS * 9);

	expect_size(class_stats(OBJECT).object_size, OBJECT);
	expect_size(class_stats(OBJECT).slabs, 2);
	expect_size(class_stats(OBJECT).capacity, 2 * PER_SLAB);
	expect_size(class_stats(OBJECT).live_objects, PER_SLAB + 4);
}

TEST(all_that_is_mapped_outside_the_heap_is_counted_as_metadata)
{
	allocator_stats_t stats;

	use_everything();
	stats = stats_now();
	expect_between(stats.mapped_bytes - heap_usage(myalloc_heap).mapped,
		       stats.metadata_bytes, stats.metadata_bytes + 32 * KB);
}

TEST(cross_thread_frees_stay_counted_wherever_their_slab_goes)
{
	struct batch batch = batch_of(3 * PER_SLAB, OBJECT);

	free_range_elsewhere(&batch, 0, PER_SLAB + PER_SLAB / 2);
	expect_size(stats_now().cross_thread_frees, PER_SLAB + PER_SLAB / 2);
	must_alloc(OBJECT);
	batch_free(&batch);
	allocator_trim();
	expect_size(stats_now().cross_thread_frees, PER_SLAB + PER_SLAB / 2);
}

TEST(counts_start_again_after_cleanup)
{
	allocator_stats_t stats;

	use_everything();
	verify_and_clean_up();
	expect_ok(allocator_init(1));
	stats = stats_now();
	expect_size(stats.cache_hits + stats.cache_misses + stats.cached_bytes,
		    0);
	expect_size(stats.allocations + stats.frees + stats.cross_thread_frees,
		    0);
	expect_at_most(stats.peak_mapped_bytes, MB);
}

TEST(bad_arguments_are_refused)
{
	expect_error(allocator_get_stats(NULL), EINVAL);
	expect_error(allocator_print_stats(STDOUT_FILENO, 2), EINVAL);
}

/* With each run of spaces made one, so that the tests leave columns free. */
static const char *squeezed(const char *text)
{
	static char copy[64 * KB];
	size_t length = 0;

	for (; *text && length + 1 < sizeof(copy); text++) {
		if (text[0] != ' ' || text[1] != ' ')
			copy[length++] = *text;
	}
	copy[length] = '\0';
	return copy;
}

static const char *printed(allocator_format_t format)
{
	capture_begin(STDOUT_FILENO);
	expect_ok(allocator_print_stats(STDOUT_FILENO, format));
	return squeezed(capture_end());
}

#define expect_printed(text, ...)                            \
	do {                                                 \
		char part_[200];                             \
		snprintf(part_, sizeof(part_), __VA_ARGS__); \
		expect_contains(text, part_);                \
	} while (0)

TEST(text_and_json_give_every_figure_of_the_struct)
{
	allocator_stats_t stats;
	const struct {
		const char *label, *key;
		const size_t *value;
	} figures[] = {
		{ "live objects", "live_objects", &stats.live_objects },
		{ "live bytes", "live_bytes", &stats.live_bytes },
		{ "mapped bytes", "mapped_bytes", &stats.mapped_bytes },
		{ "peak mapped bytes", "peak_mapped_bytes",
		  &stats.peak_mapped_bytes },
		{ "cached bytes", "cached_bytes", &stats.cached_bytes },
		{ "idle bytes", "idle_bytes", &stats.idle_bytes },
		{ "metadata bytes", "metadata_bytes", &stats.metadata_bytes },
		{ "cache hits", "cache_hits", &stats.cache_hits },
		{ "cache misses", "cache_misses", &stats.cache_misses },
		{ "cross-thread frees", "cross_thread_frees",
		  &stats.cross_thread_frees },
		{ "heap lock count", "heap_lock_count",
		  &stats.heap_lock_count },
		{ "allocations", "allocations", &stats.allocations },
		{ "frees", "frees", &stats.frees },
	};

	use_everything();
	stats = stats_now();
	for (size_t i = 0; i < COUNT_OF(figures) - 2 * !MYALLOC_COUNT_CALLS;
	     i++) {
		expect_printed(printed(ALLOCATOR_FORMAT_TEXT), "\n %s %zu\n",
			       figures[i].label, *figures[i].value);
		expect_printed(printed(ALLOCATOR_FORMAT_JSON),
			       "\n \"%s\": %zu,\n", figures[i].key,
			       *figures[i].value);
	}
	expect_printed(printed(ALLOCATOR_FORMAT_TEXT), "fragmentation %.1f%%\n",
		       100 * stats.fragmentation);
	expect_printed(printed(ALLOCATOR_FORMAT_JSON),
		       "\"fragmentation\": %.3f,\n", stats.fragmentation);
}

TEST(text_lists_the_classes_in_use_and_json_lists_all)
{
	const char *text;

	use_everything();
	text = printed(ALLOCATOR_FORMAT_TEXT);
	expect_printed(text, "class slabs capacity live\n %zu 2 %zu %zu\n",
		       OBJECT, 2 * PER_SLAB, PER_SLAB + 4);

	text = printed(ALLOCATOR_FORMAT_JSON);
	expect_printed(
		text,
		"{\"object_size\": %zu, \"slabs\": 2, \"capacity\": %zu, "
		"\"live_objects\": %zu},\n",
		OBJECT, 2 * PER_SLAB, PER_SLAB + 4);
	expect_size(count_occurrences(text, "object_size"), CLASS_COUNT);
	expect_contains(text, "}\n ]\n}\n");
}

TEST(a_report_says_when_calls_are_not_counted)
{
	expect_size(count_occurrences(printed(ALLOCATOR_FORMAT_TEXT),
				      "not counted"),
		    !MYALLOC_COUNT_CALLS);
	expect_size(count_occurrences(printed(ALLOCATOR_FORMAT_JSON), "null"),
		    2 * !MYALLOC_COUNT_CALLS);
}

/* A child's body. The block is still reachable at exit, so it is no leak. */
static void run_with_stats(void *value)
{
	static void *volatile block;

	setenv("MYALLOC_STATS", value, 1);
	block = must_alloc(SMALL);
	fill(block, SMALL, 1);
}

static const char *errors_of(void (*body)(void *), const char *value)
{
	const char *errors;

	expect_size(run_in_child(body, (void *)value, &errors), 0);
	return squeezed(errors);
}

static void run_and_clean_up(void *value)
{
	run_with_stats(value);
	allocator_cleanup();
}

static void run_and_close_stderr(void *value)
{
	run_with_stats(value);
	close(STDERR_FILENO);
}

TEST(stats_1_reports_once_at_exit_or_cleanup_even_if_stderr_was_closed)
{
	void (*const bodies[])(void *) = { run_with_stats, run_and_clean_up,
					   run_and_close_stderr };

	for (size_t i = 0; i < COUNT_OF(bodies); i++) {
		const char *errors = errors_of(bodies[i], "1");

		expect_size(count_occurrences(errors, HEADING), 1);
		expect_contains(errors, "live objects 1\n");
	}
	expect_size(strlen(errors_of(run_with_stats, "0")), 0);
}

static void run_and_change_directory(void *value)
{
	run_with_stats(value);
	fprintf(stderr, "%d", (int)getpid());
	expect_ok(chdir("/"));
}

TEST(stats_with_a_name_writes_json_where_the_program_started)
{
	char folder[] = "/tmp/myalloc-test-XXXXXX", name[64];
	const char *json;

	expect(mkdtemp(folder), "cannot make a folder");
	expect_ok(chdir(folder));
	snprintf(name, sizeof(name), "%%s %.10s.json",
		 errors_of(run_and_change_directory, "%s %p.json"));
	json = read_file(name);
	expect_ok(unlink(name));
	expect_ok(rmdir(folder));
	expect_contains(json, "\"live_objects\": 1,\n");
}

TEST(a_report_that_cannot_be_written_goes_to_stderr_with_the_reason)
{
	const char *errors = errors_of(run_with_stats, "/dev/null/stats.json");

	expect_contains(errors, "MYALLOC_STATS: cannot write /dev/null/stats");
	expect_contains(errors, "no such folder");
	expect_contains(errors, "\"live_objects\": 1,\n");
	expect_contains(errors_of(run_with_stats, "/tmp"), "it is a folder");
}

/* The allocator's copy of standard error is among the numbers it takes over. */
static void run_and_reuse_descriptors(void *file)
{
	run_with_stats("1");
	for (int fd = STDERR_FILENO + 1; fd < 256; fd++)
		dup2(*(int *)file, fd);
	close(STDERR_FILENO);
}

TEST(the_report_never_lands_in_a_file_of_the_programs, TAGS("native"))
{
	int file = memfd_create("data", 0);
	const char *errors;

	expect_size(run_in_child(run_and_reuse_descriptors, &file, &errors), 0);
	expect_size(lseek(file, 0, SEEK_END), 0);
	close(file);
}

static const char *dumped(void)
{
	capture_begin(STDOUT_FILENO);
	allocator_dump(STDOUT_FILENO);
	return squeezed(capture_end());
}

TEST(the_dump_shows_the_statistics_every_slab_and_every_heap_block)
{
	const char *const states[] = { "full", "partial", "mailbox", "active" };
	struct batch batch;
	const char *text;
	const char *start;

	expect_contains(dumped(), HEADING);
	expect_size(vmalloc_region_count(), 0);

	batch = batch_of(4 * PER_SLAB, OBJECT);
	start = batch.blocks[0];
	batch_free_range(&batch, PER_SLAB + 1, 2 * PER_SLAB);
	free_range_elsewhere(&batch, 2 * PER_SLAB + 1, 3 * PER_SLAB);
	must_alloc(LARGE);

	text = dumped();
	expect_contains(text, HEADING);
	for (size_t i = 0; i < COUNT_OF(states); i++)
		expect_printed(text, "slab %p class %zu %zu of %zu live %s\n",
			       (void *)(start + i * SLAB_SIZE), OBJECT,
			       i % 3 ? 1 : PER_SLAB, PER_SLAB, states[i]);
	expect_contains(text, "orphanage");
	expect_printed(text, "%zu bytes, allocated\n", LARGE);
	batch_free(&batch);
}
