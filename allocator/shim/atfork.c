/*
 * Ordering fork()'s locks, so that it cannot deadlock with a call of malloc().
 *
 * fork() runs our handler, which takes our locks, and only then takes glibc's
 * own. If another thread holds one of those and calls malloc(), each thread
 * waits for the other. So fork() must wait for such threads before it takes our
 * locks. There are three kinds:
 *
 * - popen() allocates while it holds the list of pipes, which fork() takes in
 *   newer versions of glibc.
 * - pthread_atfork() allocates while it holds the list of fork handlers, which
 *   fork() takes again after each handler since glibc 2.36.
 * - fflush(NULL) holds the list of streams while it waits for a stream, and that
 *   stream's holder may be allocating.
 *
 * The first two calls pass through mutexes of ours. The third lock is exported
 * and recursive, so we take it early. docs/architecture.md says why the cases
 * are listed, and which test would find a new one.
 *
 * The static libraries need none of this, because glibc never calls them.
 */
#include <gnu/libc-version.h>
#include <stdio.h>
#include <string.h>

#include "vmalloc/lib/vm_fork.h"
#include "vmalloc/lib/vm_loader.h"

typedef void handler_t(void);

/* glibc exports these, but has them in no header. */
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);

static pthread_mutex_t popen_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t atfork_mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock_libc(void)
{
	pthread_mutex_lock(&popen_mutex);
	_IO_list_lock();
	pthread_mutex_lock(&atfork_mutex);
}

static void unlock_libc(bool in_child)
{
	pthread_mutex_unlock(&atfork_mutex);
	if (in_child)
		_IO_list_resetlock();
	else
		_IO_list_unlock();
	pthread_mutex_unlock(&popen_mutex);
}

static void *libc_function(const char *name)
{
	void *next = vm_export_after_ours(name);

	return next ? next : vm_export_before_ours(name);
}

FILE *popen(const char *command, const char *mode)
{
	__typeof__(popen) *libc_popen = libc_function("popen");
	int cancel_state;
	FILE *stream;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	pthread_mutex_lock(&popen_mutex);
	stream = libc_popen(command, mode);
	pthread_mutex_unlock(&popen_mutex);
	pthread_setcancelstate(cancel_state, NULL);
	return stream;
}

/* An older glibc holds its lock throughout, and so would invert the two. */
static bool needs_atfork_mutex(void)
{
	return strverscmp(gnu_get_libc_version(), "2.36") >= 0;
}

/*
 * What the pthread_atfork() that is linked into each program calls. The first
 * call, which is ours at the latest, puts our handlers ahead of all others.
 */
int __register_atfork(handler_t *prepare, handler_t *parent, handler_t *child,
		      void *object)
{
	static struct vm_fork_lock all = { .lock = lock_libc,
					   .unlock = unlock_libc };
	static __typeof__(__register_atfork) *next;
	int result;

	if (!next) {
		next = libc_function("__register_atfork");
		vm_fork_add(&all, VM_RANK_LIBC);
	}
	if (!needs_atfork_mutex())
		return next(prepare, parent, child, object);

	pthread_mutex_lock(&atfork_mutex);
	result = next(prepare, parent, child, object);
	pthread_mutex_unlock(&atfork_mutex);
	return result;
}
