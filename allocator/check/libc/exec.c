/*
 * The debug libmyalloc.so: intercept exec and posix_spawn(). Before a process
 * becomes another program, its blocks are checked. heaplab is told of each new
 * program, so that it can name one that never loads the checks.
 *
 * libc's functions do not call each other by these names, so each is replaced.
 * execvpe() is not: it searches the PATH for the others, and starts addr2line.
 */
#include "exec.h"

#include "allocator/check/optional_checks.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "allocator/check/checker.h"
#include "allocator/check/exit_checks.h"
#include "intercept.h"

#define SPAWN_WAIT_MS 5000
#define LOAD_WAIT_MS 1000

static const struct timespec millisecond = { .tv_nsec = 1000000 };

static struct vm_exec *expect_program(const char *path, int pid)
{
	for (size_t i = 0; vm_shared && i < VM_SHARED_EXECS; i++) {
		struct vm_exec *exec = &vm_shared->execs[i];
		int none = 0;

		if (atomic_compare_exchange_strong(&exec->pid, &none, pid)) {
			vm_format(exec->program, sizeof(exec->program), "%s",
				  path);
			return exec;
		}
	}
	return NULL;
}

static struct vm_exec *find_expected(int pid)
{
	for (size_t i = 0; pid && i < VM_SHARED_EXECS; i++) {
		if (vm_shared->execs[i].pid == pid)
			return &vm_shared->execs[i];
	}
	return NULL;
}

void myalloc_program_has_started(void)
{
	struct vm_exec *exec;

	/* A spawned program can get here before its parent knows its pid. */
	for (int i = 0; i < SPAWN_WAIT_MS && find_expected(-getppid()) &&
			!find_expected(getpid());
	     i++)
		nanosleep(&millisecond, NULL);
	while ((exec = find_expected(getpid())))
		exec->pid = 0;
}

/* A program that is killed while it loads would look like a static one. */
int kill(pid_t pid, int number)
{
	bool may_be_loading = vm_shared && pid > 0 && number;

	for (int i = 0;
	     may_be_loading && i < LOAD_WAIT_MS && find_expected(pid); i++)
		nanosleep(&millisecond, NULL);
	return (int)syscall(SYS_kill, pid, number);
}

static int become(const char *path, char *const argv[], char *const envp[],
		  bool searches)
{
	struct vm_exec *exec;

	myalloc_check_before_exec();
	exec = expect_program(path, getpid());
	if (searches)
		execvpe(path, argv, envp);
	else
		syscall(SYS_execve, path, argv, envp);
	if (exec)
		exec->pid = 0;
	return -1;
}

int execve(const char *path, char *const argv[], char *const envp[])
{
	return become(path, argv, envp, false);
}

int execv(const char *path, char *const argv[])
{
	return become(path, argv, environ, false);
}

int execvp(const char *file, char *const argv[])
{
	return become(file, argv, environ, true);
}

int execveat(int folder, const char *path, char *const argv[],
	     char *const envp[], int flags)
{
	struct vm_exec *exec;

	myalloc_check_before_exec();
	exec = expect_program(path[0] || !argv[0] ? path : argv[0], getpid());
	syscall(SYS_execveat, folder, path, argv, envp, flags);
	if (exec)
		exec->pid = 0;
	return -1;
}

int fexecve(int fd, char *const argv[], char *const envp[])
{
	if (fd < 0)
		return fail(EINVAL);
	return execveat(fd, "", argv, envp, AT_EMPTY_PATH);
}

static size_t count_words(const char *first, va_list rest)
{
	size_t count = 0;
	va_list copy;

	va_copy(copy, rest);
	for (const char *word = first; word; word = va_arg(copy, char *))
		count++;
	va_end(copy);
	return count;
}

enum list_form {
	LIST_PLAIN,
	LIST_SEARCHES,
	LIST_HAS_ENVIRONMENT
};

static int become_listed(const char *path, const char *first, va_list rest,
			 enum list_form form)
{
	size_t count = count_words(first, rest);
	char *argv[count + 1];
	char **envp = environ;

	argv[0] = (char *)first;
	for (size_t i = 1; i <= count; i++)
		argv[i] = va_arg(rest, char *);
	if (form == LIST_HAS_ENVIRONMENT)
		envp = va_arg(rest, char **);
	return become(path, argv, envp, form == LIST_SEARCHES);
}

#define DEFINE_LIST_FORM(name, form)                       \
	int name(const char *path, const char *first, ...) \
	{                                                  \
		va_list rest;                              \
                                                           \
		va_start(rest, first);                     \
		become_listed(path, first, rest, form);    \
		va_end(rest);                              \
		return -1;                                 \
	}

DEFINE_LIST_FORM(execl, LIST_PLAIN)
DEFINE_LIST_FORM(execlp, LIST_SEARCHES)
DEFINE_LIST_FORM(execle, LIST_HAS_ENVIRONMENT)

static int spawn(__typeof__(posix_spawn) *real, pid_t *pid, const char *path,
		 const posix_spawn_file_actions_t *actions,
		 const posix_spawnattr_t *attributes, char *const argv[],
		 char *const envp[])
{
	struct vm_exec *exec = expect_program(path, -getpid());
	pid_t child = 0;
	int error = real(&child, path, actions, attributes, argv, envp);

	if (exec)
		exec->pid = error ? 0 : child;
	if (pid && !error)
		*pid = child;
	return error;
}

INTERCEPT(int, posix_spawn, pid_t *pid, const char *path,
	  const posix_spawn_file_actions_t *actions,
	  const posix_spawnattr_t *attributes, char *const argv[],
	  char *const envp[])
{
	return spawn(REAL(posix_spawn), pid, path, actions, attributes, argv,
		     envp);
}

INTERCEPT(int, posix_spawnp, pid_t *pid, const char *file,
	  const posix_spawn_file_actions_t *actions,
	  const posix_spawnattr_t *attributes, char *const argv[],
	  char *const envp[])
{
	return spawn(REAL(posix_spawnp), pid, file, actions, attributes, argv,
		     envp);
}
#endif
