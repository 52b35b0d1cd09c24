/* Runs each pass in a child process, and says how that process ended. */
#include "replay.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/cli.h"
#include "lib/progress.h"
#include "library/library.h"
#include "runner32_job.h"

static const struct timespec tick = { 0, 1000000000 / TICKS_PER_SECOND };

/*
 * What a library prints must not end up in the table or the JSON, nor wait in a
 * buffer for a crash to lose it.
 */
static void redirect_output(bool is_silent)
{
	int nowhere = is_silent ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;

	if (nowhere >= 0)
		dup2(nowhere, STDERR_FILENO);
	dup2(STDERR_FILENO, STDOUT_FILENO);
	setvbuf(stdout, NULL, _IONBF, 0);
}

static _Noreturn void run_child(struct replay replay, pass_t pass,
				const struct shared_region *shared)
{
	const struct rlimit no_core_file = { 0, 0 };

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	setrlimit(RLIMIT_CORE, &no_core_file);
	redirect_output(replay.is_silent);
	if (is_32_bit(&replay.engine))
		exec_runner32(&replay, pass == timed_pass, shared);
	pass(&replay, shared->memory);
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

static void run_in_process(struct replay replay, pass_t pass,
			   const struct shared_region *shared)
{
	int results = dup(STDOUT_FILENO);

	fflush(stdout);
	redirect_output(false);
	if (is_32_bit(&replay.engine))
		exec_runner32(&replay, false, shared);
	pass(&replay, shared->memory);
	fflush(stdout);
	dup2(results, STDOUT_FILENO);
	close(results);
}

/* With a write log, the child gets a moment to note where it hangs. */
static void stop_hung_child(pid_t child, const struct replay *replay,
			    int *status)
{
	if (replay->write_log.memory) {
		kill(child, SIGXCPU);
		for (int i = 0; i < 2 * TICKS_PER_SECOND; i++) {
			if (waitpid(child, status, WNOHANG))
				return;
			nanosleep(&tick, NULL);
		}
	}
	kill(child, SIGKILL);
	waitpid(child, status, 0);
}

/*
 * Waits for @child, and kills it if it stays on one request for too long. That
 * is counted in ticks, so the time that heaplab is suspended does not count.
 * Returns false after a hang.
 */
static bool await(pid_t child, const struct replay *replay,
		  const struct outcome *outcome, const char *task,
		  const sigset_t *child_ended, int *status)
{

	size_t last_sign = NO_REQUEST;
	unsigned int idle_ticks = 0;
	unsigned int timeout_ticks =
		replay->timeout_ticks ? replay->timeout_ticks
				      : replay->timeout * TICKS_PER_SECOND;

	while (!waitpid(child, status, WNOHANG)) {
		size_t request = outcome->request;
		size_t sign = request + outcome->heartbeat;

		idle_ticks = sign == last_sign ? idle_ticks + 1 : 0;
		last_sign = sign;
		if (idle_ticks > timeout_ticks) {
			stop_hung_child(child, replay, status);
			return false;
		}
		if (request != NO_REQUEST)
			progress_show(task, request, replay->trace->count);
		sigtimedwait(child_ended, NULL, &tick);
	}
	return true;
}

static void explain_end(const struct replay *replay, struct outcome *outcome,
			bool has_hung, int status)
{
	char *cause = outcome->cause;
	size_t room = sizeof(outcome->cause);
	int number =
		WIFSIGNALED(status) ? WTERMSIG(status) : outcome->fatal_signal;

	if (has_hung)
		snprintf(cause, room, "hang: no answer in %u s (see --timeout)",
			 replay->timeout);
	else if (number)
		snprintf(cause, room, "crash: %s (signal %d) %s",
			 strsignal(number), number,
			 outcome->is_touching_block
				 ? "on using a block that it had handed out"
				 : "inside the allocator");
	else
		snprintf(cause, room, "exit: it ended the process, status %d",
			 WEXITSTATUS(status));
	outcome->verdict = VERDICT_FAULT;
}

static void run_pass(const struct replay *replay, pass_t pass,
		     const struct shared_region *shared)
{
	struct outcome *outcome = shared->memory;
	sigset_t child_ended, old_mask;
	char task[64];
	bool has_hung;
	int status = 0;
	pid_t child;

	outcome->verdict = VERDICT_UNFINISHED;
	outcome->request = NO_REQUEST;
	if (replay->is_in_process) {
		run_in_process(*replay, pass, shared);
		return;
	}
	snprintf(task, sizeof(task), "%s %s",
		 pass == timed_pass ? "timing" : "checking",
		 replay->engine.name);

	/* Were SIGCHLD ignored by our parent, the status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&child_ended);
	sigaddset(&child_ended, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child_ended, &old_mask);
	fflush(stdout);
	child = fork();
	if (child < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!child)
		run_child(*replay, pass, shared);

	has_hung = !await(child, replay, outcome, task, &child_ended, &status);
	sigprocmask(SIG_SETMASK, &old_mask, NULL);
	progress_clear();
	if (outcome->verdict == VERDICT_UNFINISHED ||
	    outcome->verdict > VERDICT_CANNOT_START) /* by a wild write */
		explain_end(replay, outcome, has_hung, status);
}

/* Only the 32-bit runner needs a file. */
static struct shared_region share_outcome(const struct replay *replay)
{
	const size_t size = sizeof(struct outcome);

	if (is_32_bit(&replay->engine))
		return shared_region_create(size);
	return (struct shared_region){ shared_memory_create(size), size, -1 };
}

void replay_with(const struct replay *replay, pass_t pass,
		 struct outcome *outcome)
{
	static const struct measures unknown = { UNKNOWN, UNKNOWN, UNKNOWN,
						 UNKNOWN, UNKNOWN };
	struct shared_region region = share_outcome(replay);
	struct outcome *shared = region.memory;

	shared->measures = unknown;
	run_pass(replay, pass, &region);
	memcpy(outcome, shared, sizeof(*outcome));
	shared_region_destroy(&region);

	/* A wild write of the allocator's may have reached the shared page. */
	outcome->cause[sizeof(outcome->cause) - 1] = '\0';
	outcome->caveat[sizeof(outcome->caveat) - 1] = '\0';
	outcome->guess[sizeof(outcome->guess) - 1] = '\0';
	outcome->missing_realloc[sizeof(outcome->missing_realloc) - 1] = '\0';
	if (outcome->request >= replay->trace->count)
		outcome->request = NO_REQUEST;
	if (outcome->verdict != VERDICT_VALID)
		outcome->measures = unknown;
	/* Less than the payload means that some memory came from elsewhere. */
	if (outcome->measures.peak_footprint <
	    (double)replay->trace->peak_payload)
		outcome->measures.peak_footprint = UNKNOWN;
}

void replay_pass(const struct replay *replay, enum pass pass,
		 struct outcome *outcome)
{
	struct replay job = *replay;

	job.engine.skips_fill = pass != PASS_FILLED;
	replay_with(&job, pass == PASS_TIMED ? timed_pass : checked_pass,
		    outcome);
	outcome->pass = pass;
}

/* Whether @pass follows the first pass, which ended as @first. */
static bool is_needed(const struct replay *replay, enum pass pass,
		      const struct outcome *first)
{
	const struct engine *engine = &replay->engine;

	if (first->verdict != VERDICT_VALID || replay->is_in_process ||
	    !replay->trace->count)
		return false;
	/* This pass is for users' allocators. A policy only chooses a hole. */
	if (pass == PASS_UNFILLED)
		return engine->library && !first->is_policy;
	/* Under an emulator, the time would mostly be the emulator's. */
	return !replay->is_untimed &&
	       !(is_32_bit(engine) && *engine->library->emulator);
}

void replay(const struct replay *replay, struct outcome *outcome)
{
	enum pass pass =
		replay->engine.skips_fill ? PASS_UNFILLED : PASS_FILLED;
	struct replay silent = *replay;
	struct outcome later;

	silent.is_silent = true;
	replay_pass(replay, pass, outcome);
	while (++pass <= PASS_TIMED) {
		if (!is_needed(replay, pass, outcome))
			continue;
		replay_pass(&silent, pass, &later);
		if (later.verdict == VERDICT_VALID)
			outcome->measures.ops_per_second =
				later.measures.ops_per_second;
		else
			memcpy(outcome, &later, sizeof(*outcome));
	}
}

void probe_engine(const struct engine *engine, struct outcome *outcome)
{
	const struct trace nothing = { .name = "", .slot_count = 1 };
	/* A hang or a crash can wait: each trace will report it. */
	struct replay probe = { .trace = &nothing,
				.engine = *engine,
				.timeout = DEFAULT_TIMEOUT,
				.is_silent = true };

	probe.engine.init = NULL;
	probe.engine.observe = NULL;
	replay(&probe, outcome);
}

bool is_fault_of_kind(const struct outcome *outcome, const char *kind)
{
	return outcome->verdict == VERDICT_FAULT &&
	       !strncmp(outcome->cause, kind, strcspn(kind, ":"));
}

void report_fault(const struct replay *replay, const struct outcome *outcome)
{
	const struct trace *trace = replay->trace;
	const struct request *at;

	fflush(stdout);
	if (outcome->request == NO_REQUEST) {
		fprintf(stderr, "%s: %s: while starting: %s\n", trace->name,
			replay->engine.name, outcome->cause);
		return;
	}
	at = &trace->requests[outcome->request];
	fprintf(stderr, "%s:%u: %s: at '%s': %s\n", trace->name,
		(unsigned int)at->line, replay->engine.name,
		format_request(trace, at).text, outcome->cause);
}
