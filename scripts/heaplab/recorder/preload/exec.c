/*
 * Wraps the exec functions, to detect that the recorder was lost in one.
 *
 * Notes each exec in the ring. The recorder in the new program wipes the note,
 * so one that is left means that the recorder was lost. libc's exec functions
 * do not reach one another through a preloaded library, so each is here.
 */
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "writer.h"

static struct {
	int (*execve)(const char *path, char *const *argv, char *const *envp);
	int (*execvpe)(const char *file, char *const *argv, char *const *envp);
	int (*fexecve)(int fd, char *const *argv, char *const *envp);
	int (*execveat)(int fd, const char *path, char *const *argv,
			char *const *envp, int flags);
} real;

/* Early, because dlsym() is not safe in the child of a vfork(). */
static __attribute__((constructor)) void find_real_calls(void)
{
	if (real.execve)
		return;
	real.execvpe = dlsym(RTLD_NEXT, "execvpe");
	real.fexecve = dlsym(RTLD_NEXT, "fexecve");
	real.execve = dlsym(RTLD_NEXT, "execve");
	real.execveat = dlsym(RTLD_NEXT, "execveat");
}

static void note(const char *target)
{
	struct ring *ring = writer_ring();

	find_real_calls();
	if (ring)
		strncpy(ring->exec_target, target, NAME_SIZE - 1);
}

/* An exec returns only if it failed. */
static int failed(int result)
{
	note("");
	return result;
}

int execve(const char *path, char *const argv[], char *const envp[])
{
	note(path);
	return failed(real.execve(path, argv, envp));
}

int execvpe(const char *file, char *const argv[], char *const envp[])
{
	note(file);
	return failed(real.execvpe(file, argv, envp));
}

int fexecve(int fd, char *const argv[], char *const envp[])
{
	note("an open file");
	return failed(real.fexecve(fd, argv, envp));
}

int execveat(int fd, const char *path, char *const argv[], char *const envp[],
	     int flags)
{
	note(*path ? path : "an open file");
	if (!real.execveat) { /* before glibc 2.34 */
		errno = ENOSYS;
		return failed(-1);
	}
	return failed(real.execveat(fd, path, argv, envp, flags));
}

int execv(const char *path, char *const argv[])
{
	return execve(path, argv, environ);
}

int execvp(const char *file, char *const argv[])
{
	return execvpe(file, argv, environ);
}

static size_t count_list(const char *first, va_list rest)
{
	size_t count = 0;
	va_list copy;

	va_copy(copy, rest);
	for (const char *word = first; word; word = va_arg(copy, const char *))
		count++;
	va_end(copy);
	return count;
}

static int exec_list(typeof(execve) *exec, const char *path, const char *first,
		     va_list rest, bool has_environment)
{
	size_t count = count_list(first, rest);
	char *argv[count + 1];

	argv[0] = (char *)first;
	for (size_t i = 1; i <= count; i++)
		argv[i] = va_arg(rest, char *);
	return exec(path, argv,
		    has_environment ? va_arg(rest, char **) : environ);
}

#define LIST_FORM(name, exec, has_environment)                                \
	int name(const char *path, const char *first, ...)                    \
	{                                                                     \
		va_list rest;                                                 \
		int result;                                                   \
                                                                              \
		va_start(rest, first);                                        \
		result = exec_list(exec, path, first, rest, has_environment); \
		va_end(rest);                                                 \
		return result;                                                \
	}

LIST_FORM(execl, execve, false)
LIST_FORM(execle, execve, true)
LIST_FORM(execlp, execvpe, false)
