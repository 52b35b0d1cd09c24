/* Running one test in a process of its own, and saying how it ended. */
#include <execinfo.h>
#include <glob.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "check.h"
#include "test_process.h"
#include "lab.h"
#include "supervise.h"

#define FRAMES_SHOWN 4
#define OUTPUT_SHOWN 1500
#define OUTPUT_LIMIT (1 << 20)
#define POLL_MILLISECONDS 10
#define VALGRIND_EXIT_STATUS 99
#define SANITIZER_EXIT_STATUS 98 /* as the Makefile asks */

/*
 * step_limit.c stops code that is too slow. The clock is only for hangs that it
 * cannot see. The factors are multiples of the test's seconds.
 */
#define IDLE_SECONDS 2.0  /* it neither runs nor wants to */
#define NO_STEP_FACTOR 1  /* it runs, but not in the student's code */
#define NO_CHECK_FACTOR 4 /* it runs, but passes no check */
#define LAST_RESORT_FACTOR 40
/* How long a test that is told to stop has to say where it was. */
#define GRACE_SECONDS 1.0
/* The address space allowed, as a multiple of the resident limit. */
#define ADDRESS_SPACE_FACTOR 16

struct run {
	pid_t child;
	int status;
	const char *stopped_for; /* NULL unless a limit was broken */
	size_t output_size;
	char output[OUTPUT_SHOWN + 1];
};

static void become_test(int output, const struct limits *limits)
{
	rlim_t space = ((rlim_t)limits->megabytes << 20) * ADDRESS_SPACE_FACTOR;

	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	close(output);
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	start_meter(limits->seconds);
	if (!limits->under_valgrind && !limits->sanitized) {
		setrlimit(RLIMIT_AS, &(struct rlimit){ space, space });
		catch_fatal_signals();
	}
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

struct usage {
	double seconds; /* its own, and its finished children's */
	long megabytes;
};

/* See proc(5): fields 14 to 17 are times, and 24 is resident pages. */
static struct usage usage_of(pid_t child)
{
	struct usage usage = { 0 };
	char text[1024] = "";
	const char *word;
	FILE *file;

	snprintf(text, sizeof(text), "/proc/%d/stat", (int)child);
	file = fopen(text, "r");
	if (!file)
		return usage;
	word = fgets(text, sizeof(text), file) ? strrchr(text, ')') : NULL;
	fclose(file);

	for (int field = 3; word && (word = strchr(word + 1, ' ')); field++) {
		if (field >= 14 && field <= 17)
			usage.seconds +=
				atof(word) / (double)sysconf(_SC_CLK_TCK);
		if (field == 24)
			usage.megabytes = atol(word) * getpagesize() >> 20;
	}
	return usage;
}

/* On a busy machine a thread of the test may be ready, but get no turn. */
static bool wants_to_run(pid_t group)
{
	bool found = false;
	glob_t threads;

	if (glob("/proc/[0-9]*/task/*/stat", GLOB_NOSORT, NULL, &threads))
		return false;
	for (size_t i = 0; i < threads.gl_pathc && !found; i++) {
		FILE *file = fopen(threads.gl_pathv[i], "r");
		char state;
		int own;

		if (!file)
			continue;
		found = fscanf(file, "%*[^)]) %c %*d %d", &state, &own) == 2 &&
			own == group && strchr("RD", state);
		fclose(file);
	}
	globfree(&threads);
	return found;
}

struct progress {
	double started, last_moved, last_asked; /* by the clock */
	double seconds, last_step, last_check;	/* in processor time */
	struct lab_meter seen;
};

static void update(struct progress *progress, pid_t child, double seconds)
{
	struct lab_meter meter = mailbox->meter;

	if (meter.checks != progress->seen.checks) {
		progress->last_check = progress->last_step = seconds;
		progress->last_moved = now();
	}
	if (meter.steps != progress->seen.steps)
		progress->last_step = seconds;
	progress->seen = meter;

	if (seconds > progress->seconds) {
		progress->seconds = seconds;
		progress->last_moved = progress->last_asked = now();
	} else if (now() - progress->last_asked > IDLE_SECONDS / 8) {
		progress->last_asked = now();
		if (wants_to_run(child))
			progress->last_moved = now();
	}
}

static const char *const overruns[] = {
	[WITHIN_LIMITS] = NULL,
	[TOO_SLOW] =
		"it executed too much code. Your functions do return, but they are too slow. Does one of them walk every block?",
	[ENDLESS] = "a call did not return. Is there an endless loop?",
};

static const char *hang(const struct progress *progress, pid_t child,
			double allowed)
{
	double last_resort = LAST_RESORT_FACTOR * allowed;

	/* A small setting must not make a pause look like a hang. */
	allowed = allowed < IDLE_SECONDS ? IDLE_SECONDS : allowed;
	if (progress->seconds - progress->last_step >
		    NO_STEP_FACTOR * allowed ||
	    progress->seconds - progress->last_check >
		    NO_CHECK_FACTOR * allowed)
		return overruns[ENDLESS];
	if (now() - progress->last_moved > IDLE_SECONDS)
		return "it is stuck waiting. Is a mutex taken twice, or never released?";
	if (progress->seconds > last_resort ||
	    (now() - progress->started > last_resort && !wants_to_run(child)))
		return "it ran out of time. Your functions do return, but they are too slow. Do they sleep, or clear a lot of memory?";
	return NULL;
}

static const char *broken_limit(const struct run *run,
				struct progress *progress,
				const struct limits *limits)
{
	struct usage usage = usage_of(run->child);

	update(progress, run->child, usage.seconds);
	if (run->output_size > OUTPUT_LIMIT)
		return "it printed too much output";
	if (usage.megabytes > limits->megabytes)
		return "it used too much memory";
	return overruns[mailbox->overrun]
		       ?: hang(progress, run->child, limits->seconds);
}

/* Wait a moment for output. Returns false if there was none. */
static bool read_output(struct run *run, int fd)
{
	struct pollfd wanted = { .fd = fd, .events = POLLIN };
	char bytes[1 << 16];
	ssize_t got;

	if (poll(&wanted, 1, POLL_MILLISECONDS) <= 0)
		return false;
	got = read(fd, bytes, sizeof(bytes));
	if (got <= 0) {
		usleep(200); /* closed: the test is about to end */
		return false;
	}
	for (ssize_t i = 0; i < got; i++, run->output_size++) {
		if (run->output_size < OUTPUT_SHOWN)
			run->output[run->output_size] = bytes[i] ?: '?';
	}
	return true;
}

static void watch(struct run *run, int fd, const struct limits *limits)
{
	struct progress progress = { .started = now(),
				     .last_moved = now(),
				     .last_asked = now() };
	double stopped_at = 0;

	while (!waitpid(run->child, &run->status, WNOHANG)) {
		read_output(run, fd);
		if (!run->stopped_for) {
			run->stopped_for = broken_limit(run, &progress, limits);
			stopped_at = now();
			if (run->stopped_for)
				kill(run->child, SIGXCPU);
		} else if (now() - stopped_at > GRACE_SECONDS) {
			kill(run->child, SIGKILL);
		}
	}
	kill(-run->child, SIGKILL); /* whatever it started */
	read_output(run, fd);	    /* what a full pipe holds, in one read */
	if (!run->stopped_for)
		run->stopped_for = overruns[mailbox->overrun];
}

/* Only the student's files and the tests have line numbers. */
static void say_where(FILE *report)
{
	char command[64 + 20 * MAX_FRAMES], function[200], place[1024];
	int used, shown = 0;
	FILE *names;

	if (mailbox->frame_count <= 0 || mailbox->frame_count > MAX_FRAMES)
		return;

	used = sprintf(command, "addr2line -fs -e /proc/%d/exe", (int)getpid());
	/* Frames 0 and 1 are the handler; after 2, each is just past a call. */
	for (int i = 2; i < mailbox->frame_count; i++)
		used += sprintf(command + used, " %lx",
				(unsigned long)mailbox->frames[i] - (i > 2));
	names = mailbox->frame_count > 2 ? popen(command, "r") : NULL;
	if (!names)
		return;
	while (fscanf(names, "%199s %1023s%*[^\n]", function, place) == 2) {
		if (!strchr(place, '?') && shown++ < FRAMES_SHOWN)
			fprintf(report, "  in %s() at %s\n", function, place);
	}
	pclose(names);
}

static void say_how_it_ended(const struct run *run, bool returned,
			     const struct limits *limits, FILE *report)
{
	int code = WEXITSTATUS(run->status);

	if (run->stopped_for)
		fprintf(report, "The test was stopped: %s\n", run->stopped_for);
	else if (WIFSIGNALED(run->status))
		fprintf(report, "The test crashed: %s\n",
			strsignal(WTERMSIG(run->status)));
	else if (limits->under_valgrind && code == VALGRIND_EXIT_STATUS)
		fprintf(report, "Valgrind found the errors above.\n");
	else if (limits->sanitized && code == SANITIZER_EXIT_STATUS)
		fprintf(report, "The sanitizer found an error.\n");
	else if (!returned && !*mailbox->message)
		fprintf(report,
			"The test did not finish: your code called exit(%d).\n",
			code);
	say_where(report);
}

static enum verdict judge(const struct run *run, bool returned,
			  const struct limits *limits, FILE *report)
{
	int code = WIFEXITED(run->status) ? WEXITSTATUS(run->status) : -1;

	mailbox->message[sizeof(mailbox->message) - 1] = '\0';
	if (*mailbox->message && code != LAB_EXIT_UNWRITTEN)
		fprintf(report, "%s\n", mailbox->message);
	if (returned && !code && run->output_size <= OUTPUT_LIMIT &&
	    !run->stopped_for)
		return PASSED;

	if (run->output_size &&
	    (code == LAB_EXIT_UNWRITTEN || code == LAB_EXIT_FORBIDDEN)) {
		fputs(run->output, report);
		return REFUSED;
	}
	say_how_it_ended(run, returned, limits, report);
	if (run->output_size)
		fprintf(report, "It printed:\n%s%s\n", run->output,
			run->output_size > OUTPUT_SHOWN ? "..." : "");
	return FAILED;
}

static void give_up(const char *what)
{
	perror(what);
	exit(EXIT_FAILURE);
}

static void make_mailbox(void)
{
	mailbox = mmap(NULL, sizeof(*mailbox), PROT_READ | PROT_WRITE,
		       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (mailbox == MAP_FAILED)
		give_up("mmap");

	/* Its first call loads a library, which a signal handler must not. */
	backtrace(mailbox->frames, 1);
}

enum verdict supervise(void (*body)(const void *), const void *arg,
		       const struct limits *limits, FILE *report)
{
	struct run run = { 0 };
	uint64_t secret = 0;
	int ends[2];

	if (!mailbox)
		make_mailbox();
	memset(mailbox, 0, sizeof(*mailbox));
	if (getrandom(&secret, sizeof(secret), 0) < 0 || pipe(ends))
		give_up("cannot set up a test");

	fflush(stdout);
	run.child = fork();
	if (run.child < 0)
		give_up("fork");
	if (!run.child) {
		close(ends[0]);
		become_test(ends[1], limits);
		body(arg);
		fflush(stdout);
		mailbox->proof = secret;
		_exit(EXIT_SUCCESS);
	}
	close(ends[1]);
	watch(&run, ends[0], limits);
	close(ends[0]);
	return judge(&run, mailbox->proof == secret, limits, report);
}
