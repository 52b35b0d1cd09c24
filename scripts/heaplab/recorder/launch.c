/*
 * Runs a program with the recorder preloaded, and receives its calls of malloc.
 *
 * The recorder is built into heaplab, and offered to the program as a file in
 * memory, /proc/PID/fd/N. So it need not be found after installing, and its
 * path never holds a space or a colon, at which LD_PRELOAD would split it.
 */
#include "launch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/cli.h"
#include "lib/embed.h"
#include "lib/shared_memory.h"

#define IDLE_PAUSE_US 1000
#define SIGNAL_STATUS_BASE 128 /* as in the shell */

EMBED(recorder_image, HEAPLAB_RECORDER);

static volatile pid_t program;

static void *share_memory(size_t size, char path[SHARED_PATH_SIZE])
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED,
			    shared_file_create(size, path), 0);

	if (memory == MAP_FAILED)
		die("cannot share memory: %s", strerror(errno));
	return memory;
}

static void hold_for_life(pthread_mutex_t *mutex)
{
	pthread_mutexattr_t kind;

	pthread_mutexattr_init(&kind);
	pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
	if (pthread_mutex_init(mutex, &kind) || pthread_mutex_lock(mutex))
		die("recording needs robust mutexes, which this system lacks");
	pthread_mutexattr_destroy(&kind);
}

static struct ring *prepare_environment(void)
{
	size_t size = (uintptr_t)recorder_image_end - (uintptr_t)recorder_image;
	const char *others = getenv("LD_PRELOAD");
	struct ring *ring;
	char path[SHARED_PATH_SIZE];
	char *preload;

	memcpy(share_memory(size, path), recorder_image, size);
	if (asprintf(&preload, "%s%s%s", path, others ? ":" : "",
		     others ? others : "") < 0 ||
	    setenv("LD_PRELOAD", preload, 1))
		die("out of memory");
	free(preload);

	ring = share_memory(sizeof(*ring), path);
	hold_for_life(&ring->reader_is_alive);
	if (setenv(RING_VARIABLE, path, 1))
		die("out of memory");
	return ring;
}

static void pass_signal_on(int number)
{
	kill(program, number);
}

/* Dies if the command cannot be run, which a pipe that exec closes tells. */
static void start(char **command, struct ring *ring, bool keep_stdout_clean)
{
	int errors[2], error;

	signal(SIGCHLD, SIG_DFL);
	if (pipe2(errors, O_CLOEXEC) || (program = fork()) < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!program) {
		if (!*ring->wanted_name)
			ring->writer = getpid();
		if (keep_stdout_clean)
			dup2(STDERR_FILENO, STDOUT_FILENO);
		execvp(command[0], command);
		error = errno;
		_exit(write(errors[1], &error, sizeof(error)) < 0);
	}

	/* Ctrl-C is for the program; the trace up to then is still written. */
	signal(SIGINT, SIG_IGN);
	signal(SIGQUIT, SIG_IGN);
	signal(SIGTERM, pass_signal_on);
	signal(SIGHUP, pass_signal_on);

	close(errors[1]);
	if (read(errors[0], &error, sizeof(error)) > 0)
		die("cannot run %s: %s", command[0], strerror(error));
	close(errors[0]);
}

struct ring *launch(char **command, const char *process, bool keep_stdout_clean)
{
	struct ring *ring = prepare_environment();

	snprintf(ring->wanted_name, sizeof(ring->wanted_name), "%s", process);
	start(command, ring, keep_stdout_clean);
	return ring;
}

/* Returns whether there was anything to read. */
static bool drain(struct ring *ring,
		  void (*take)(void *context, const struct event *),
		  void *context)
{
	uint64_t first = ring->read, written = ring->written;

	if (written - first > RING_EVENTS)
		die("the program overwrote the recorder's memory; look for the bug with 'heaplab check'");
	for (uint64_t at = first; at != written; at++)
		take(context, &ring->events[at % RING_EVENTS]);
	ring->read = written;
	return written != first;
}

int follow(struct ring *ring, void (*take)(void *context, const struct event *),
	   void *context)
{
	int status = 0;

	while (!waitpid(program, &status, WNOHANG))
		if (!drain(ring, take, context))
			usleep(IDLE_PAUSE_US);
	drain(ring, take, context);
	return WIFSIGNALED(status) ? SIGNAL_STATUS_BASE + WTERMSIG(status)
				   : WEXITSTATUS(status);
}
