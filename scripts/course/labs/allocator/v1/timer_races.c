/* Provoking races with a timer, for an older course.ini (version 1). */
#include <pthread.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>

#include "support.h"

#define SWITCH_MICROSECONDS 200

static void let_another_thread_run(int number)
{
	int saved_errno = errno;

	(void)number;
	nanosleep(&(struct timespec){ .tv_nsec = 1 }, NULL);
	errno = saved_errno;
}

static void mask_alarms(int how)
{
	sigset_t alarms;

	sigemptyset(&alarms);
	sigaddset(&alarms, SIGALRM);
	pthread_sigmask(how, &alarms, NULL);
}

static void (*racing_work)(size_t thread);

static void work_under_alarms(size_t thread)
{
	mask_alarms(SIG_UNBLOCK);
	racing_work(thread);
}

/*
 * On one processor a race needs a thread to be stopped in the middle of a call.
 * The kernel does that too seldom, so a timer does it all the time.
 */
void race(void (*work)(size_t thread))
{
	struct timeval often = { .tv_usec = SWITCH_MICROSECONDS };

	racing_work = work;
	signal(SIGALRM, let_another_thread_run);
	mask_alarms(SIG_BLOCK);
	setitimer(ITIMER_REAL, &(struct itimerval){ often, often }, NULL);
	run_threads(THREADS, work_under_alarms);
}

size_t race_rounds(size_t rounds)
{
	return test_rounds(rounds);
}

/* Version 1 accepts them. */
void refuse_shortcuts(void)
{
}
