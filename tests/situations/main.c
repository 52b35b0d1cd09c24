/* situations NAME [WORD]: run one situation. test_situations.py runs them all. */
#include <fcntl.h>
#include <sys/wait.h>

#include "situations.h"

static struct {
	const char *name;
	void (*run)(const char *word);
} situations[64];
static size_t situation_count;

void add_situation(const char *name, void (*run)(const char *word))
{
	require(situation_count < COUNT_OF(situations));
	situations[situation_count].name = name;
	situations[situation_count++].run = run;
}

void failed(const char *file, int line, const char *condition)
{
	dprintf(STDERR_FILENO, "%s:%d: not so: %s\n", file, line, condition);
	_exit(EXIT_FAILURE);
}

pthread_t start(void *(*body)(void *), void *arg)
{
	pthread_attr_t attributes;
	pthread_t thread;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, 256 * KIB);
	require(!pthread_create(&thread, &attributes, body, arg));
	pthread_attr_destroy(&attributes);
	return thread;
}

void in_child(void (*job)(void))
{
	pid_t child = fork();
	int status;

	require(child >= 0);
	if (!child) {
		if (job)
			job();
		_exit(EXIT_SUCCESS);
	}
	require(waitpid(child, &status, 0) == child && !status);
}

char *filled(size_t size)
{
	char *block = malloc(size);

	require(block);
	return memset(block, 1, size);
}

void exercise(void)
{
	for (size_t size = 24; size < 64 * MIB; size *= 11) {
		char *grown = realloc(filled(size), 2 * size), *block;

		require(grown && grown[size - 1] == 1);
		block = realloc(grown, size / 2);
		require(block && block[0] == 1);
		free(block);

		block = calloc(1, size);
		require(block && !block[0] && !block[size - 1]);
		free(block);
	}
}

/* Without stdio, which would allocate. */
static size_t statm(size_t field)
{
	int fd = open("/proc/self/statm", O_RDONLY);
	char text[256] = "", *at = text;
	size_t pages;

	require(fd >= 0 && read(fd, text, sizeof(text) - 1) > 0);
	close(fd);
	do
		pages = strtoul(at, &at, 10);
	while (field--);
	return pages * (size_t)getpagesize();
}

size_t mapped_bytes(void)
{
	return statm(0);
}

size_t resident_bytes(void)
{
	return statm(1);
}

int main(int argc, char **argv)
{
	for (size_t i = 0; argc > 1 && i < situation_count; i++) {
		if (!strcmp(argv[1], situations[i].name)) {
			situations[i].run(argv[2]);
			_exit(EXIT_SUCCESS); /* threads may be stuck on purpose */
		}
	}
	failed(__FILE__, __LINE__, "the name of a situation");
}
