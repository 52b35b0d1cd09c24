/* Keeping suppressions, and matching sites against them. */
#include "suppressions.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "vmalloc/debug/vm_block_table.h"
#include "vmalloc/debug/vm_line_reader.h"

#define PREFIX "leak:"
#define BLANKS " \t\r"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/*
 * One string after another. They are added under the block table's lock and read
 * with none: storing @used publishes them to whoever loads it.
 */
static char patterns[64 * KIB];
static atomic_size_t used;

static bool is_known(const char *pattern)
{
	for (size_t at = 0; at < used; at += strlen(patterns + at) + 1) {
		if (!strcmp(patterns + at, pattern))
			return true;
	}
	return false;
}

int myalloc_suppress(const char *pattern)
{
	size_t size = strlen(pattern) + 1;
	bool fits;

	if (!*pattern)
		return fail(EINVAL);
	if (is_known(pattern))
		return 0;
	vm_table_lock();
	fits = size <= sizeof(patterns) - used;
	if (fits) {
		memcpy(patterns + used, pattern, size);
		used += size;
	}
	vm_table_unlock();
	return fits ? 0 : fail(ENOMEM);
}

/* Returns what is wrong with it, or NULL. */
static const char *add_line(char *line)
{
	size_t length;

	if (!strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		line += strlen(BYTE_ORDER_MARK);
	line += strspn(line, BLANKS);
	for (length = strlen(line); length && strchr(BLANKS, line[length - 1]);)
		line[--length] = '\0';
	if (!*line || *line == '#')
		return NULL;
	if (strncmp(line, PREFIX, strlen(PREFIX)))
		return "expected " PREFIX "PATTERN, or a comment after #";

	line += strlen(PREFIX);
	if (!myalloc_suppress(line + strspn(line, BLANKS)))
		return NULL;
	return errno == EINVAL ? "the pattern is empty"
			       : "the patterns take more than 64 KiB";
}

int myalloc_suppress_from(const char *path, int fd)
{
	struct vm_line_reader file = { .fd = open(path, O_RDONLY | O_CLOEXEC) };
	const char *fault = NULL;
	struct stat status;
	size_t number = 0;
	char *line;

	if (fstat(file.fd, &status) || S_ISDIR(status.st_mode)) {
		vm_print(fd, "myalloc: cannot read the suppressions in %s\n",
			 path);
		close(file.fd);
		return -1;
	}
	while (!fault && (line = vm_next_line(&file))) {
		number++;
		fault = file.was_cut ? "the line is too long" : add_line(line);
	}
	close(file.fd);
	if (fault)
		vm_print(fd, "myalloc: %s:%zu: %s\n", path, number, fault);
	return fault ? -1 : 0;
}

static bool matches(const char *pattern, const char *text)
{
	bool is_anchored = *pattern == '^';
	/* Where to go on from, if the latest * has to take one more letter. */
	const char *star = is_anchored ? NULL : pattern, *retry = text;

	for (pattern += is_anchored; *pattern;) {
		if (*pattern == '*') {
			star = ++pattern;
			retry = text;
		} else if (!strcmp(pattern, "$") && !*text) {
			break;
		} else if (*pattern == *text) {
			pattern++;
			text++;
		} else if (star && *retry) {
			pattern = star;
			text = ++retry;
		} else {
			return false;
		}
	}
	return true;
}

static void match_place(const struct vm_location *place, void *arg)
{
	struct vm_stack_record *site = arg;

	for (size_t at = 0; at < used; at += strlen(patterns + at) + 1) {
		const char *pattern = patterns + at;

		if (matches(pattern, place->function) ||
		    matches(pattern, place->module) ||
		    (place->file && matches(pattern, place->file)))
			site->suppressed = true;
	}
}

bool myalloc_is_suppressed(struct vm_symbolizer *symbolizer,
			   struct vm_stack_record *site)
{
	if (used && !site->suppressed)
		vm_symbolize(symbolizer, &site->stack, match_place, site);
	return site->suppressed;
}
#endif
