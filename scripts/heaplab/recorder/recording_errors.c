/* Explains why a recording failed or is incomplete. */
#include "recording_errors.h"

#include <inttypes.h>
#include <string.h>

#include "lib/cli.h"
#include "lib/output.h"

/* The program could write anywhere in the ring, so a name may have no end. */
static const char *ended(char name[NAME_SIZE])
{
	name[NAME_SIZE - 1] = '\0';
	return name;
}

static struct other_process *busiest_other_process(struct ring *ring)
{
	struct other_process *busiest = ring->other_processes;

	for (size_t i = 1; i < MAX_OTHER_PROCESSES; i++)
		if (ring->other_processes[i].allocations > busiest->allocations)
			busiest = &ring->other_processes[i];
	return busiest->allocations ? busiest : NULL;
}

void check_recording(struct ring *ring, const char *command, bool is_cut_short)
{
	struct other_process *busiest = busiest_other_process(ring);

	if (!ring->written && *ring->wanted_name)
		die("nothing recorded: no dynamically linked process named '%s' was started%s%s",
		    ended(ring->wanted_name),
		    busiest ? "; the process that allocated most often was "
			    : "",
		    busiest ? ended(busiest->name) : "");
	if (!ring->written)
		die("nothing recorded: %s did not load the recorder; is it statically linked or set-user-ID? Record a dynamically linked build that is not set-user-ID.",
		    command);
	if (is_cut_short)
		return;
	if (ring->has_asan)
		die("nothing recorded: the program uses AddressSanitizer, whose allocator takes calls before the recorder sees them; build it without -fsanitize=address");
	if (*ring->exec_target)
		die("nothing recorded: the recorder was lost at the exec of %s.\n"
		    "Either that program is statically linked or set-user-ID, or LD_PRELOAD was changed or cleared.\n"
		    "To preload a library, set the variable before the heaplab command: LD_PRELOAD=... heaplab record ...",
		    ended(ring->exec_target));
}

void suggest_processes(struct ring *ring, size_t recorded)
{
	struct other_process *busiest = busiest_other_process(ring);
	uint64_t count = busiest ? busiest->allocations : 0;
	bool has_chosen = *ring->wanted_name;

	if (busiest && (!has_chosen || count > recorded) &&
	    strcmp(ended(busiest->name), ended(ring->wanted_name)))
		complain(
			"%s%s made %" PRIu64
			" allocation%s, not recorded; to record it instead, add --process %s",
			has_chosen ? "" : "the child process ", busiest->name,
			count, plural(count), shell_word(busiest->name).text);
	else if (ring->forked_allocations > recorded)
		complain(
			"forked copies of the program made %" PRIu64
			" allocations, not recorded; --process can choose a child only after an exec",
			(uint64_t)ring->forked_allocations);
	else if (!recorded)
		complain(
			"the program made no call that the recorder saw; if it allocates, does it have a malloc of its own?");
}
