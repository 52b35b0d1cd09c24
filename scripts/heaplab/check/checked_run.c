/*
 * Starting the program, waiting for it, and finding out whether all of it was
 * checked. The library is built into heaplab and offered as a file in memory,
 * as the recorder is.
 */
#include "checked_run.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/cli.h"
#include "lib/embed.h"
#include "lib/shared_memory.h"

/* A child in the background may be in the middle of an exec at the end. */
#define EXEC_TRIES 100
#define EXEC_PAUSE_US 10000

#define NOT_LOADED                                                          \
	"it did not load the checks. Is it statically linked, set-user-ID " \
	"or built with a sanitizer, or was LD_PRELOAD cleared?\n"

EMBED(checks_image, HEAPLAB_CHECKS);

static const int caught[] = {
	SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGALRM, SIGCHLD
};

static volatile pid_t target; /* the program; negative for its whole group */
static volatile sig_atomic_t timed_out, was_interrupted;

static void *share_mapped(size_t size, char path[SHARED_PATH_SIZE], int *fd)
{
	void *memory;

	*fd = shared_file_create(size, path);
	memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, *fd, 0);
	if (memory == MAP_FAILED)
		die("cannot share memory: %s", strerror(errno));
	return memory;
}

void preload_checks(void)
{
	size_t size = (uintptr_t)checks_image_end - (uintptr_t)checks_image;
	const char *others = getenv("LD_PRELOAD");
	char path[SHARED_PATH_SIZE], *preload;
	int fd;

	memcpy(share_mapped(size, path, &fd), checks_image, size);
	if (asprintf(&preload, "%s%s%s", path, others ? ":" : "",
		     others ? others : "") < 0 ||
	    setenv("LD_PRELOAD", preload, 1))
		die("out of memory");
	free(preload);
}

/* A terminal sends Ctrl-C to the program too, unless it has a group of its own. */
static void on_signal(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;

	(void)context;
	timed_out |= number == SIGALRM;
	was_interrupted |= number != SIGALRM;
	if (number == SIGALRM || target < 0)
		kill(target, SIGKILL);
	else if (info->si_code != SI_KERNEL)
		kill(target, number);
	errno = saved_errno;
}

static void catch_signals(struct sigaction before[])
{
	for (size_t i = 0; i < ARRAY_SIZE(caught); i++) {
		struct sigaction action = { .sa_sigaction = on_signal,
					    .sa_flags =
						    SA_SIGINFO | SA_RESTART };

		sigaction(caught[i], NULL, &before[i]);
		if (caught[i] ==
		    SIGCHLD) /* if ignored, it would give no status */
			signal(SIGCHLD, SIG_DFL);
		else if (caught[i] == SIGALRM ||
			 before[i].sa_handler != SIG_IGN)
			sigaction(caught[i], &action, NULL);
	}
}

static void restore_signals(const struct sigaction before[])
{
	for (size_t i = 0; i < ARRAY_SIZE(caught); i++)
		sigaction(caught[i], &before[i], NULL);
}

/* Returns errno. */
static int become_program(const struct check_plan *plan)
{
	const struct rlimit no_core_file = { 0, 0 };

	dup2(plan->input, STDIN_FILENO);
	if (plan->is_muted) {
		int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);

		dup2(nowhere, STDOUT_FILENO);
		dup2(nowhere, STDERR_FILENO);
		setrlimit(RLIMIT_CORE, &no_core_file);
		setpgid(0, 0);
	}
	execvp(plan->command[0], plan->command);
	return errno;
}

/* A pipe that exec closes tells whether the command could be run. */
static void start_and_wait(const struct check_plan *plan,
			   struct check_result *result)
{
	struct sigaction before[ARRAY_SIZE(caught)];
	sigset_t all, mask;
	int errors[2], error;
	pid_t program;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &mask);
	catch_signals(before);
	if (pipe2(errors, O_CLOEXEC) || (program = fork()) < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!program) {
		result->shared->first_pid = getpid();
		restore_signals(before);
		sigprocmask(SIG_SETMASK, &mask, NULL);
		error = become_program(plan);
		_exit(write(errors[1], &error, sizeof(error)) < 0);
	}

	close(errors[1]);
	if (read(errors[0], &error, sizeof(error)) > 0)
		die("cannot run %s: %s", plan->command[0], strerror(error));
	close(errors[0]);

	target = plan->is_muted ? -program : program;
	timed_out = false;
	sigprocmask(SIG_SETMASK, &mask, NULL);
	alarm(plan->seconds_max);
	waitpid(program, &result->status, 0);
	alarm(0);
	restore_signals(before);
	result->timed_out = timed_out;
	result->was_interrupted = was_interrupted;
}

static void note_unchecked(struct check_result *result, const char *program,
			   const char *why)
{
	lseek(result->log, 0, SEEK_END);
	dprintf(result->log, "heaplab: cannot check %s: %s", program, why);
	result->is_unchecked = true;
}

static bool never_loaded_them(const struct vm_exec *exec)
{
	for (int i = 0; i < EXEC_TRIES; i++) {
		pid_t pid = exec->pid;

		if (pid <= 0 || kill(pid, 0))
			break;
		usleep(EXEC_PAUSE_US);
	}
	return exec->pid;
}

static void find_unchecked(const struct check_plan *plan,
			   struct check_result *result)
{
	struct vm_shared *shared = result->shared;

	result->is_unchecked = shared->unchecked;
	if (!shared->first_started) {
		note_unchecked(result, plan->command[0], NOT_LOADED);
		return;
	}
	for (size_t i = 0; i < VM_SHARED_EXECS; i++) {
		struct vm_exec *exec = &shared->execs[i];

		exec->program[sizeof(exec->program) - 1] = '\0';
		if (never_loaded_them(exec))
			note_unchecked(result, exec->program, NOT_LOADED);
	}
	if (!result->is_unchecked && !shared->faults &&
	    !shared->first_finished && WIFEXITED(result->status))
		note_unchecked(
			result, plan->command[0],
			"it ended without the last checks. Did it exec a "
			"program that is statically linked, or clear "
			"LD_PRELOAD?\n");
}

struct check_result run_checked(const struct check_plan *plan)
{
	struct check_result result = { 0 };
	char path[SHARED_PATH_SIZE];

	result.shared =
		share_mapped(sizeof(*result.shared), path, &result.shared_fd);
	result.log = shared_file_create(0, result.shared->log_path);
	result.shared->allocations.call_to_fail = plan->allocation_to_fail;
	if (setenv(VM_SHARED_VARIABLE, path, 1))
		die("out of memory");

	start_and_wait(plan, &result);
	find_unchecked(plan, &result);

	/* A process that outlives this must report on its own standard error. */
	result.shared->log_path[0] = '\0';
	return result;
}

void print_reports(const struct check_result *result)
{
	char text[BUFSIZ];
	ssize_t length;

	lseek(result->log, 0, SEEK_SET);
	while ((length = read(result->log, text, sizeof(text))) > 0)
		fwrite(text, 1, (size_t)length, stderr);
}

void free_result(struct check_result *result)
{
	munmap(result->shared, sizeof(*result->shared));
	close(result->shared_fd);
	close(result->log);
}
