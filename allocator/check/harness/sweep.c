/*
 * A sweep fails each allocation of a function in turn. This is its parent
 * process, which starts the runs and counts their results.
 */
#include "sweep.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "preconditions.h"

#define TEXT_MAX 256

static const char *signal_name(int number)
{
	switch (number) {
	case SIGSEGV:
		return ", a segmentation fault";
	case SIGABRT:
		return ", from abort()";
	default:
		return "";
	}
}

static void print_crash(const struct sweep *sweep, int status)
{
	char what[TEXT_MAX];

	if (!WIFSIGNALED(status))
		vm_format(what, sizeof(what),
			  "the process exits with status %d",
			  WEXITSTATUS(status));
	else if (WTERMSIG(status) == SIGALRM)
		vm_format(what, sizeof(what), "the function takes too long");
	else
		vm_format(what, sizeof(what),
			  "the function crashes with signal %d%s",
			  WTERMSIG(status), signal_name(WTERMSIG(status)));
	myalloc_run_print(sweep, what);
}

/* A run that seems good still ends badly if Memcheck has seen an error. */
static void count_run(struct sweep *sweep, int status)
{
	enum outcome outcome = sweep->progress.outcome;

	sweep->counts->runs++;
	sweep->counts->damaged += outcome == DAMAGED;
	sweep->counts->leaked += outcome == LEAKED;
	sweep->counts->wrong += outcome == WRONG;
	if (outcome == UNFINISHED || (outcome == GOOD && status)) {
		sweep->counts->crashed++;
		print_crash(sweep, status);
	}
}

static int run(struct sweep *sweep)
{
	int status = 0;
	pid_t child;

	sweep->progress = (struct progress){ .outcome = UNFINISHED };
	fflush(NULL); /* or each child would write the pending output again */
	child = fork();
	if (child < 0)
		return -1;
	if (!child)
		myalloc_run(sweep);

	/* If the program ignores SIGCHLD, this waits but gives no status. */
	TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
	myalloc_files_restore(&sweep->files);
	while (read(sweep->pipe[0], &sweep->progress, sizeof(sweep->progress)) >
	       0)
		;
	count_run(sweep, status);
	return sweep->progress.outcome == UNJUDGED ? fail(ENOTSUP) : 0;
}

static long bad_runs(const allocator_sweep_t *counts)
{
	return (long)(counts->crashed + counts->damaged + counts->leaked +
		      counts->wrong);
}

static int saw_nothing(const struct sweep *sweep)
{
	char why[TEXT_MAX];

	vm_format(why, sizeof(why), "the function made no %s that could fail%s",
		  sweep->fault == ALLOCATOR_FAULT_VMALLOC ? "vmalloc"
							  : "allocation",
		  myalloc_hint_at_linking());
	return myalloc_cannot("allocator_fail_each", why);
}

static int run_all(struct sweep *sweep)
{
	int result = run(sweep);
	size_t calls = sweep->progress.calls;

	if (calls)
		myalloc_note_use_in_child();
	if (result || bad_runs(sweep->counts))
		return result;
	if (!calls)
		return saw_nothing(sweep);
	while (!result && sweep->n++ < calls)
		result = run(sweep);
	return result;
}

long myalloc_sweep(allocator_fault_t fault, int (*body)(void *), void *arg,
		   int fd, allocator_sweep_t *out)
{
	struct sweep sweep = {
		fault, body, arg, fd, out, .callers_errno = errno
	};
	int result;

	fflush(NULL); /* first, as it moves offsets */
	if (myalloc_files_save(&sweep.files, fd))
		return -1;
	myalloc_coverage_find(&sweep.coverage);

	result = pipe2(sweep.pipe, O_CLOEXEC | O_NONBLOCK);
	if (!result) {
		result = run_all(&sweep);
		close(sweep.pipe[0]);
		close(sweep.pipe[1]);
	}
	myalloc_files_free(&sweep.files);
	return result ? -1 : bad_runs(out);
}
#endif
