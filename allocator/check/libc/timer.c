/*
 * The debug libmyalloc.so: report a crash in the callback of a timer.
 *
 * For a SIGEV_THREAD timer, libc starts a thread that has every signal blocked,
 * and does not use pthread_create(). A crash there would end the process with no
 * report. So the timer gets a wrapper that prepares the thread first.
 */
#include "intercept.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <signal.h>
#include <time.h>

#include "allocator/check/segv.h"
#include "vmalloc/debug/vm_debug_memory.h"

typedef void callback_t(union sigval value);

#define FOR_EACH_WRAPPER(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7)

/*
 * The value has to reach libc unchanged, or the leak search would miss a pointer
 * in it. So each of the program's callbacks has a wrapper of its own.
 */
static callback_t *_Atomic callbacks[8];

static void run_callback(size_t number, union sigval value)
{
	void *stack = vm_debug_memory_map(SIGNAL_STACK_SIZE);
	callback_t *callback = callbacks[number];
	sigset_t faults;

	sigemptyset(&faults);
	sigaddset(&faults, SIGSEGV);
	pthread_sigmask(SIG_UNBLOCK, &faults, NULL);
	if (!stack) {
		callback(value);
		return;
	}
	myalloc_segv_use_stack(stack);
	pthread_cleanup_push(myalloc_segv_free_stack, stack);
	callback(value);
	pthread_cleanup_pop(true);
}

#define DEFINE_WRAPPER(number)                           \
	static void wrapper_##number(union sigval value) \
	{                                                \
		run_callback(number, value);             \
	}
#define NAME_WRAPPER(number) wrapper_##number,

FOR_EACH_WRAPPER(DEFINE_WRAPPER)

/* Returns @callback itself if every wrapper is taken. */
static callback_t *wrapper_for(callback_t *callback)
{
	static callback_t *const wrappers[] = { FOR_EACH_WRAPPER(
		NAME_WRAPPER) };

	for (size_t i = 0; i < ARRAY_SIZE(callbacks); i++) {
		callback_t *seen = NULL;

		if (atomic_compare_exchange_strong(&callbacks[i], &seen,
						   callback) ||
		    seen == callback)
			return wrappers[i];
	}
	return callback;
}

INTERCEPT(int, timer_create, clockid_t clock, struct sigevent *event,
	  timer_t *timer)
{
	struct sigevent wrapped;

	if (event && event->sigev_notify == SIGEV_THREAD &&
	    myalloc_segv_is_installed()) {
		wrapped = *event;
		wrapped.sigev_notify_function =
			wrapper_for(event->sigev_notify_function);
		event = &wrapped;
	}
	return REAL(timer_create)(clock, event, timer);
}
#endif
