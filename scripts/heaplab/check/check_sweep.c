/* Giving every run the same input, and judging each. See check_sweep.h. */
#include "check_sweep.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/cli.h"
#include "lib/shared_memory.h"

/* One careless function may spoil hundreds of runs. */
#define RUNS_SHOWN_MAX 10

static off_t input_start;

static _Noreturn void relay(int to_program, int copy)
{
	char text[BUFSIZ];
	ssize_t length;

	while ((length = read(STDIN_FILENO, text, sizeof(text))) > 0 &&
	       write(copy, text, (size_t)length) == length &&
	       write(to_program, text, (size_t)length) == length)
		;
	_exit(0);
}

/*
 * A pipe or a terminal cannot be read twice, nor to its end beforehand, for it
 * may have none. So a child passes it on, and keeps a copy.
 */
static struct check_result run_with_relay(struct check_plan *plan)
{
	char path[SHARED_PATH_SIZE];
	int copy = shared_file_create(0, path), ends[2];
	struct check_result result;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC) || (child = fork()) < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		close(ends[0]);
		relay(ends[1], copy);
	}
	close(ends[1]);
	plan->input = ends[0];
	result = run_checked(plan);
	close(ends[0]);
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);

	plan->input = copy;
	input_start = 0;
	return result;
}

struct check_result run_to_count(struct check_plan *plan)
{
	plan->allocation_to_fail = SIZE_MAX;
	input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	if (input_start < 0 || isatty(STDIN_FILENO))
		return run_with_relay(plan);
	return run_checked(plan);
}

/* To give up with an error is to cope, so any exit status will do. */
static const char *what_went_wrong(const struct check_result *result, size_t n)
{
	if (result->shared->faults)
		return "the program has a fault";
	if (result->timed_out)
		return "the program runs out of time";
	if (WIFSIGNALED(result->status)) {
		static char text[96];

		snprintf(text, sizeof(text),
			 "the program crashes with signal %d (%s)",
			 WTERMSIG(result->status),
			 strsignal(WTERMSIG(result->status)));
		return text;
	}
	if (result->is_unchecked)
		return "the program cannot be checked";
	if (result->shared->allocations.calls_made < n)
		return "nothing fails: this time the program makes fewer "
		       "allocations, but it must do the same on every run";
	return NULL;
}

size_t sweep_program(struct check_plan *plan, size_t first, size_t last)
{
	size_t bad = 0;

	plan->is_muted = true;
	for (size_t n = first; n <= last; n++) {
		struct check_result result;
		const char *what;

		plan->allocation_to_fail = n;
		lseek(plan->input, input_start, SEEK_SET);
		result = run_checked(plan);
		if (result.was_interrupted)
			die("the sweep was stopped at allocation %zu of %zu, after "
			    "%zu bad runs; --from %zu goes on from there",
			    n, last, bad, n);
		what = what_went_wrong(&result, n);
		if (what && ++bad <= RUNS_SHOWN_MAX) {
			complain("when allocation %zu fails, %s", n, what);
			print_reports(&result);
		} else if (what) {
			complain(
				"when allocation %zu fails, %s; --fail %zu shows more",
				n, what, n);
		}
		free_result(&result);
	}
	return bad;
}
