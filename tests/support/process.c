/* Capturing output, and running code in a child process or on threads. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "testing.h"

#define MAX_THREADS 64

static struct {
	int fd, original, file;
	char *text;
} capture;

void capture_begin(int fd)
{
	fflush(NULL);
	capture.fd = fd;
	capture.original = dup(fd);
	capture.file = memfd_create("capture", 0);
	expect(capture.original >= 0 && dup2(capture.file, fd) == fd,
	       "cannot capture descriptor %d", fd);
}

const char *capture_end(void)
{
	off_t size;

	fflush(NULL);
	dup2(capture.original, capture.fd);
	close(capture.original);

	size = lseek(capture.file, 0, SEEK_END);
	free(capture.text);
	capture.text = calloc((size_t)size + 1, 1);
	expect(capture.text && pread(capture.file, capture.text, (size_t)size,
				     0) == size,
	       "cannot read the captured output back");
	close(capture.file);
	return capture.text;
}

int run_in_child(void (*body)(void *), void *arg, const char **errors)
{
	int status = 0;
	pid_t child;

	capture_begin(STDERR_FILENO);
	child = fork();
	if (!child) {
		body(arg);
		exit(EXIT_SUCCESS);
	}
	expect(child > 0 && waitpid(child, &status, 0) == child,
	       "cannot run a child process");
	*errors = capture_end();
	return status;
}

struct worker {
	pthread_t thread;
	pthread_barrier_t *start;
	void (*body)(size_t index);
	size_t index;
};

static void *run_worker(void *arg)
{
	struct worker *worker = arg;

	pthread_barrier_wait(worker->start);
	worker->body(worker->index);
	return NULL;
}

void run_threads(size_t count, void (*body)(size_t index))
{
	struct worker workers[MAX_THREADS];
	pthread_barrier_t start;

	expect(count <= MAX_THREADS, "at most %d threads", MAX_THREADS);
	expect_ok(pthread_barrier_init(&start, NULL, (unsigned int)count));
	for (size_t i = 0; i < count; i++) {
		workers[i] = (struct worker){ .start = &start,
					      .body = body,
					      .index = i };
		expect_ok(pthread_create(&workers[i].thread, NULL, run_worker,
					 &workers[i]));
	}
	for (size_t i = 0; i < count; i++)
		pthread_join(workers[i].thread, NULL);
	pthread_barrier_destroy(&start);
}
