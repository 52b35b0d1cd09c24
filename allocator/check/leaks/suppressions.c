/* Matching an allocation site against the suppressions. */
#include "suppressions.h"

#if MYALLOC_DEBUG
#include <string.h>

#include "suppression_file.h"
#include "vmalloc/debug/vm_debug_memory.h"

#define NAMES_SIZE (128 * KIB)

/* Added to under the block table's lock, and read with none. */
static struct vm_suppressions own;

int myalloc_suppress(const char *pattern)
{
	bool fits;

	if (!*pattern)
		return fail(EINVAL);
	vm_table_lock();
	fits = myalloc_suppressions_add(&own, PLAIN_PATTERN, pattern);
	vm_table_unlock();
	return fits ? 0 : fail(ENOMEM);
}

int myalloc_suppress_from(const char *path, int fd)
{
	const char *fault;
	size_t line;

	vm_table_lock();
	fault = myalloc_suppressions_read(&own, path, &line);
	vm_table_unlock();
	if (fault && line)
		vm_print(fd, "myalloc: %s:%zu: %s\n", path, line, fault);
	else if (fault)
		vm_print(fd, "myalloc: %s in %s\n", fault, path);
	return fault ? -1 : 0;
}

struct glob {
	const char *start, *end;
	bool from_start, to_end; /* of the text; otherwise any part will do */
	bool has_question_marks; /* which stand for any one letter */
};

static bool matches(const struct glob *glob, const char *text)
{
	/* Where to go on from, if the latest * has to take one more letter. */
	const char *star = glob->from_start ? NULL : glob->start, *retry = text;

	for (const char *at = glob->start;
	     at < glob->end || (glob->to_end && *text);) {
		if (at < glob->end && *at == '*') {
			star = ++at;
			retry = text;
		} else if (at < glob->end && *text &&
			   (*at == *text ||
			    (*at == '?' && glob->has_question_marks))) {
			at++;
			text++;
		} else if (star && *retry) {
			at = star;
			text = ++retry;
		} else {
			return false;
		}
	}
	return true;
}

/* The packed locations of a site, after the names of the function it called. */
struct names {
	char *start, *frames, *end;
};

static bool plain_matches(const char *pattern, const struct names *names)
{
	struct glob glob = { pattern, pattern + strlen(pattern),
			     .from_start = *pattern == '^' };
	struct vm_location at;

	glob.to_end = glob.end[-1] == '$';
	glob.start += glob.from_start;
	glob.end -= glob.to_end;
	for (const char *next = names->frames; next < names->end;) {
		next = vm_unpack_location(next, &at);
		if (matches(&glob, at.function) ||
		    matches(&glob, at.frame.module) ||
		    (*at.file && matches(&glob, at.file)))
			return true;
	}
	return false;
}

/* Valgrind gives a module's real path, and most systems link /lib to /usr/lib. */
static bool line_matches(const char *line, const struct vm_location *at)
{
	struct glob glob = { line + strlen("fun:"), strchr(line, '\n'), true,
			     true, true };
	const char *slash = strrchr(at->file, '/'),
		   *file = slash ? slash + 1 : at->file;
	char text[512];

	if (*line == 'f') {
		/* libc's functions have several names: strdup, __strdup. */
		if (at->frame.owner != VM_CODE_OF_PROGRAM &&
		    !strncmp(glob.start, "__", 2) && *at->function != '_')
			glob.start += 2;
		return matches(&glob, at->function) ||
		       matches(&glob, at->symbol);
	}
	if (*line == 'o') {
		vm_format(text, sizeof(text), "/usr%s", at->frame.module);
		return matches(&glob, at->frame.module) || matches(&glob, text);
	}
	vm_format(text, sizeof(text), "%s:%s", file, at->line);
	return matches(&glob, file) || matches(&glob, text);
}

/* Valgrind may have no frame for one of the checker's, or an inlined function. */
static bool may_be_skipped(const struct vm_location *at, const char *next,
			   const char *end)
{
	struct vm_location outer;

	if (at->frame.owner == VM_CODE_OF_CHECKER || next == end)
		return at->frame.owner == VM_CODE_OF_CHECKER;
	vm_unpack_location(next, &outer);
	return outer.frame.offset == at->frame.offset &&
	       strcmp(outer.function, at->function);
}

/* Valgrind's lines match the innermost frames, and "..." any number of them. */
static bool lines_match(const char *lines, const char *first, const char *end)
{
	const char *rest, *next;
	struct vm_location at;

	if (!*lines || !strcmp(lines, "fun:(below main)\n"))
		return !*lines || first == end;
	rest = strchr(lines, '\n') + 1;
	if (*lines == '.' && lines_match(rest, first, end))
		return true;
	if (first == end)
		return false;

	next = vm_unpack_location(first, &at);
	if (*lines != '.' && line_matches(lines, &at) &&
	    lines_match(rest, next, end))
		return true;
	return (*lines == '.' || may_be_skipped(&at, next, end)) &&
	       lines_match(lines, next, end);
}

static void add_location(const struct vm_location *location, void *arg)
{
	struct names *names = arg;

	names->end += vm_pack_location(
		names->end, NAMES_SIZE - (size_t)(names->end - names->start),
		location);
}

static void add_called(struct names *names, const char *function)
{
	add_location(&(struct vm_location){ { "", 0, VM_CODE_OF_CHECKER },
					    function,
					    "",
					    "",
					    "",
					    false },
		     names);
}

/* Valgrind's stacks start with the allocating function, and ours at its caller. */
static void add_allocating_function(struct names *names,
				    const struct live_block *block)
{
	const char *function =
		block->site->function ? block->site->function : "";

	if (block->form >= VM_FORM_NEW) {
		bool is_array = block->form == VM_FORM_NEW_ARRAY;

		add_called(names, is_array ? "_Znam" : "_Znwm");
		add_called(names, is_array ? "_ZnamRKSt9nothrow_t"
					   : "_ZnwmRKSt9nothrow_t");
		add_called(names, is_array ? "_ZnamSt11align_val_t"
					   : "_ZnwmSt11align_val_t");
		return;
	}
	if (strstr(function, "realloc")) /* of NULL */
		add_called(names, "malloc");
	if (strstr(function, "align"))
		add_called(names, "memalign");
	add_called(names, function);
}

/* Returns a sum of SUPPRESSES_LOST and SUPPRESSES_REACHABLE. */
static unsigned int match_all(const struct vm_suppressions *list,
			      const struct names *names)
{
	unsigned int kinds = 0;

	for (const char *at = list->text; at < list->text + list->used;
	     at += strlen(at) + 1) {
		if (*at == PLAIN_PATTERN && plain_matches(at + 1, names))
			kinds |= SUPPRESSES_LOST | SUPPRESSES_REACHABLE;
		else if (*at != PLAIN_PATTERN &&
			 lines_match(at + 1, names->start, names->end))
			kinds |= (unsigned int)*at;
	}
	return kinds;
}

bool myalloc_is_suppressed(struct vm_symbolizer *symbolizer,
			   const struct live_block *block, bool as_lost,
			   bool as_reachable)
{
	unsigned int wanted = (as_lost ? SUPPRESSES_LOST : 0) |
			      (as_reachable ? SUPPRESSES_REACHABLE : 0);
	const struct vm_suppressions *heaplabs =
		vm_shared ? &vm_shared->suppressions : &own;
	struct vm_stack_record *site = block->site;
	struct names names;

	if (site->suppressed & wanted || (!own.used && !heaplabs->used))
		return site->suppressed & wanted;
	names.start = names.end = vm_debug_memory_map(NAMES_SIZE);
	if (!names.start)
		return false;

	add_allocating_function(&names, block);
	names.frames = names.end;
	vm_symbolize(symbolizer, &site->stack, add_location, &names);
	site->suppressed |= match_all(&own, &names);
	if (heaplabs != &own)
		site->suppressed |= match_all(heaplabs, &names);
	vm_debug_memory_unmap(names.start, NAMES_SIZE);
	return site->suppressed & wanted;
}
#endif
