/*
 * The two locks of glibc's that fork() takes after our handlers, although a
 * thread may be waiting in malloc() while it keeps them held. Each has to come
 * before our locks instead.
 *
 * - The list of streams. fflush(NULL) holds it while it waits for a stream,
 *   whose holder may be allocating. It is recursive, so we simply take it early.
 * - The list of fork handlers. Since 2.36 it is unlocked around each handler,
 *   and it grows by malloc(). It is private, so additions pass through a gate.
 *
 * The static libraries do neither. stdio does not call them, and their handlers
 * may run before those of a library whose lock comes before the streams'.
 */
#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <string.h>

#include "vmalloc/lib/vm_fork.h"

typedef void handler_t(void);

/* glibc exports these, but has them in no header. */
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

static void lock_libc(void)
{
	_IO_list_lock();
	pthread_mutex_lock(&gate);
}

static void unlock_libc(bool in_child)
{
	pthread_mutex_unlock(&gate);
	if (in_child)
		_IO_list_resetlock();
	else
		_IO_list_unlock();
}

/* An older glibc holds its lock throughout, and so would invert the two. */
static bool needs_gate(void)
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
	static struct vm_fork_lock both = { .lock = lock_libc,
					    .unlock = unlock_libc };
	static __typeof__(__register_atfork) *next;
	int result;

	if (!next) {
		next = dlsym(RTLD_NEXT, "__register_atfork");
		if (!next) /* libc comes first, so only this library calls here */
			next = dlsym(RTLD_DEFAULT, "__register_atfork");
		vm_fork_add(&both, VM_RANK_LIBC);
	}
	if (!needs_gate())
		return next(prepare, parent, child, object);

	pthread_mutex_lock(&gate);
	result = next(prepare, parent, child, object);
	pthread_mutex_unlock(&gate);
	return result;
}
