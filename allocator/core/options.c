/* The settings: their table, and the two ways of changing them. */
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "option_value.h"
#include "options.h"
#include "phase.h"
#include "vmalloc/lib/vm_print.h"

/* How much of a bad value its message repeats. */
#define QUOTED_MAX 64

/* No string lies below this, so a smaller number is no file name. */
#define LOWEST_ADDRESS 4096

static const struct option_info {
	const char *variable;
	const struct option_kind *kind;
	intptr_t initial;
} table[OPTION_COUNT] = {
	[ALLOCATOR_OPT_STRATEGY] = { "MYALLOC_STRATEGY", &myalloc_kind_strategy,
				     HEAP_FIRST_FIT },
	[ALLOCATOR_OPT_SLABS] = { "MYALLOC_SLABS", &myalloc_kind_switch, 1 },
	[ALLOCATOR_OPT_HUGE_PAGES] = { "MYALLOC_HUGE_PAGES",
				       &myalloc_kind_huge_pages,
				       ALLOCATOR_HUGE_PAGES_AUTO },
	[ALLOCATOR_OPT_PREFAULT] = { "MYALLOC_PREFAULT", &myalloc_kind_switch,
				     0 },
	[ALLOCATOR_OPT_SOFT_LIMIT] = { "MYALLOC_SOFT_LIMIT", &myalloc_kind_size,
				       0 },
	[ALLOCATOR_OPT_STATS] = { "MYALLOC_STATS", &myalloc_kind_report,
				  STATS_NONE },
	[ALLOCATOR_OPT_VERBOSE] = { "MYALLOC_VERBOSE", &myalloc_kind_switch,
				    0 },
	[ALLOCATOR_OPT_VERIFY_EVERY] = { "MYALLOC_VERIFY_EVERY",
					 &myalloc_kind_count, 1 },
	[ALLOCATOR_OPT_GUARDS] = { "MYALLOC_GUARDS", &myalloc_kind_switch, 1 },
	[ALLOCATOR_OPT_KEEP] = { "MYALLOC_KEEP", &myalloc_kind_size, 0 },
	[ALLOCATOR_OPT_GIANTS] = { "MYALLOC_GIANTS", &myalloc_kind_switch, 1 },
};

_Atomic intptr_t myalloc_options[OPTION_COUNT];
char myalloc_stats_path[PATH_MAX];

static bool set_by_program[OPTION_COUNT]; /* under the registry's lock */

/* Made absolute now, as the program may change directory before it exits. */
static intptr_t set_stats_path(const char *name)
{
	char folder[PATH_MAX] = "";

	if (name[0] != '/' && syscall(SYS_getcwd, folder, sizeof(folder)) < 0)
		folder[0] = '\0';
	if (!name[0] || strlen(folder) + 1 + strlen(name) >= PATH_MAX)
		return -1;
	vm_format(myalloc_stats_path, PATH_MAX, "%s%s%s", folder,
		  folder[0] ? "/" : "", name);
	return STATS_FILE;
}

static void complain(const struct option_info *info, const char *text)
{
	char quoted[QUOTED_MAX];

	vm_format(quoted, sizeof(quoted), "%s", text);
	for (char *c = quoted; *c; c++) {
		if ((unsigned char)*c < ' ') /* it must stay one line */
			*c = '?';
	}
	vm_print(STDERR_FILENO, "myalloc: ignoring %s=\"%s\": expected %s\n",
		 info->variable, quoted, info->kind->accepts);
}

static intptr_t read_variable(const struct option_info *info)
{
	/* A set-user-ID program must not write a file that its caller names. */
	const char *text = secure_getenv(info->variable);
	intptr_t value;

	if (!text || !text[0])
		return info->initial;

	value = myalloc_option_parse(info->kind, text);
	if (value < 0 && info == &table[ALLOCATOR_OPT_STATS])
		value = set_stats_path(text);
	if (value >= 0)
		return value;
	complain(info, text);
	return info->initial;
}

intptr_t myalloc_option_from_variable(const char *variable,
				      const struct option_kind *kind)
{
	const struct option_info info = { variable, kind, 0 };

	return read_variable(&info);
}

void myalloc_options_read_environment(void)
{
	for (size_t i = 0; i < OPTION_COUNT; i++) {
		if (!set_by_program[i])
			WRITE_ONCE(myalloc_options[i],
				   read_variable(&table[i]));
	}
}

void myalloc_options_print(int fd)
{
	for (allocator_option_t i = 0; i < OPTION_COUNT; i++) {
		const char *text =
			myalloc_option_word(table[i].kind, option(i));

		if (i == ALLOCATOR_OPT_STATS && option(i) == STATS_FILE)
			text = myalloc_stats_path;
		if (text)
			vm_print(fd, "  %s=%s\n", table[i].variable, text);
		else
			vm_print(fd, "  %s=%ld\n", table[i].variable,
				 (long)option(i));
	}
}

/* Blocks made under one value of these could not be freed under the other. */
static bool is_fixed(allocator_option_t which)
{
	return READ_ONCE(myalloc_phase) == PHASE_ALLOCATING &&
	       (which == ALLOCATOR_OPT_SLABS || which == ALLOCATOR_OPT_GUARDS);
}

int myalloc_option_set(allocator_option_t which, intptr_t value)
{
	if ((unsigned int)which >= OPTION_COUNT)
		return fail(EINVAL);
	if (which == ALLOCATOR_OPT_STATS && value >= LOWEST_ADDRESS)
		value = set_stats_path((const char *)value);
	else if (value > table[which].kind->max)
		value = -1;
	if (value < 0)
		return fail(EINVAL);
	if (is_fixed(which) && value != option(which))
		return fail(EBUSY);

	WRITE_ONCE(myalloc_options[which], value);
	set_by_program[which] = true;
	return 0;
}
