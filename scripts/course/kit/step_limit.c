/*
 * Limiting a test by the steps that your code takes, instead of by time, so
 * that a busy machine gives the same result as an idle one.
 *
 * A step is a basic block: a run of instructions with no branch. With
 * -fsanitize-coverage=trace-pc, the compiler calls this file at each one.
 */
#include <fcntl.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include "test_process.h"
#include "testing.h"

/* A test that uses this part of its steps between two checks is in a loop. */
#define ENDLESS_DIVISOR 10
/* A trial hangs outside your code if it takes no step in this many ticks. */
#define TICKS_OF_HANG 4
#define TICKS_OF_DEADLOCK 10
#define LEAST_TICK_SECONDS 0.05

static struct lab_meter unwatched;
volatile struct lab_meter *lab_meter = &unwatched;

static uint64_t most_steps = INT64_MAX, most_between_checks = INT64_MAX;
static bool in_trial;

void start_meter(double seconds)
{
	mailbox->seconds = seconds;
	lab_meter = &mailbox->meter;
	most_steps = (uint64_t)(seconds * LAB_STEPS_PER_SECOND);
	most_between_checks = most_steps / ENDLESS_DIVISOR;
}

static void end_as_hung(void)
{
	signal(LAB_HANG_SIGNAL, SIG_DFL);
	raise(LAB_HANG_SIGNAL);
}

/* A trial's steps count for its test, which stops at its own next step. */
__attribute__((noinline)) static void overrun(void)
{
	if (lab_meter->steps > most_steps)
		mailbox->overrun = TOO_SLOW;
	else if (!in_trial)
		mailbox->overrun = ENDLESS;
	if (in_trial)
		end_as_hung();
	raise(SIGXCPU);
}

/* Threads that run freely may lose a few counts, which does no harm. */
void __sanitizer_cov_trace_pc(void)
{
	volatile struct lab_meter *meter = lab_meter;
	uint64_t steps = ++meter->steps;

	if (steps > most_steps ||
	    steps > meter->steps_at_check + most_between_checks)
		overrun();
}

static void end_unless_moving(int number)
{
	static uint64_t last_count, ticks_still;
	uint64_t count = lab_meter->steps + lab_meter->checks;

	(void)number;
	ticks_still = count == last_count ? ticks_still + 1 : 0;
	last_count = count;
	if (ticks_still == TICKS_OF_HANG)
		end_as_hung();
}

/* A process that is only waiting for a processor does not keep sleeping. */
static void end_if_asleep(int number)
{
	static long last_sleeps, ticks_asleep;
	static uint64_t last_steps;
	struct rusage usage;
	bool slept;

	(void)number;
	getrusage(RUSAGE_SELF, &usage);
	slept = usage.ru_nvcsw == last_sleeps + 1 &&
		lab_meter->steps == last_steps;
	ticks_asleep = slept ? ticks_asleep + 1 : 0;
	last_sleeps = usage.ru_nvcsw;
	last_steps = lab_meter->steps;
	if (ticks_asleep == TICKS_OF_DEADLOCK)
		end_as_hung();
}

static void repeat(int timer, int number, void (*handler)(int), double seconds)
{
	struct timeval period = { (time_t)seconds,
				  (long)(seconds * 1e6) % 1000000 };

	signal(number, handler);
	setitimer(timer, &(struct itimerval){ period, period }, NULL);
}

pid_t lab_fork_quietly(double seconds)
{
	pid_t child = fork();
	int nowhere;

	expect(child >= 0, "cannot start a process: %s", strerror(errno));
	if (child)
		return child;

	nowhere = open("/dev/null", O_WRONLY);
	dup2(nowhere, STDOUT_FILENO);
	dup2(nowhere, STDERR_FILENO);
	stop_catching_signals();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	in_trial = true;
	most_between_checks = (uint64_t)(seconds * LAB_STEPS_PER_SECOND);
	repeat(ITIMER_PROF, LAB_HANG_SIGNAL, end_unless_moving,
	       seconds > LEAST_TICK_SECONDS ? seconds : LEAST_TICK_SECONDS);
	repeat(ITIMER_REAL, SIGALRM, end_if_asleep,
	       seconds / TICKS_OF_DEADLOCK);
	return 0;
}

static double seconds_used(int who)
{
	struct rusage usage;

	getrusage(who, &usage);
	timeradd(&usage.ru_utime, &usage.ru_stime, &usage.ru_utime);
	return (double)usage.ru_utime.tv_sec +
	       (double)usage.ru_utime.tv_usec / 1e6;
}

bool lab_time_is_short(void)
{
	return mailbox &&
	       (lab_meter->steps > most_steps / 2 ||
		seconds_used(RUSAGE_SELF) + seconds_used(RUSAGE_CHILDREN) >
			mailbox->seconds / 2);
}
