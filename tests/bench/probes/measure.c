/*
 * measure REPORT [NAME=VALUE]... COMMAND...
 *
 * Run a command with those variables set, and write four figures to the file
 * REPORT: its seconds, its peak resident KiB, its page faults and its seconds of
 * processor time. A child's peak starts at the size of the process that forked
 * it, so this tiny program forks, and not the runner.
 */
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/bench/bench.h"

/* A command that hangs dies of SIGALRM: the timer survives exec. */
#define TIME_LIMIT_SECONDS 300
#define SIGNAL_EXIT_BASE 128

static void become_command(char **words)
{
	while (words[1] && strchr(words[0], '='))
		putenv(*words++);
	alarm(TIME_LIMIT_SECONDS);
	execvp(words[0], words);
	die(words[0]);
}

static double seconds_of(struct timeval time)
{
	return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

int main(int argc, char **argv)
{
	double start = seconds_now(), seconds;
	struct rusage usage;
	FILE *report;
	pid_t child;
	int status;

	if (argc < 3) {
		fputs("usage: measure REPORT [NAME=VALUE]... COMMAND...\n",
		      stderr);
		return EXIT_FAILURE;
	}
	child = fork();
	if (!child)
		become_command(argv + 2);
	if (child < 0 || wait4(child, &status, 0, &usage) < 0)
		die(argv[0]);
	seconds = seconds_now() - start;

	report = fopen(argv[1], "w");
	if (!report)
		die(argv[1]);
	fprintf(report, "%.6f %ld %ld %.6f\n", seconds, usage.ru_maxrss,
		usage.ru_minflt + usage.ru_majflt,
		seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime));
	fclose(report);
	return WIFEXITED(status) ? WEXITSTATUS(status)
				 : SIGNAL_EXIT_BASE + WTERMSIG(status);
}
