/* How a test reports a failure, a note or a crash to its supervisor. */
#include <execinfo.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "test_process.h"
#include "expect_values.h"

#define SIGNAL_STACK_SIZE (64 << 10)
#define MESSAGE_SIZE sizeof(mailbox->message)

struct mailbox *mailbox;

static const int fatal_signals[] = { SIGSEGV, SIGBUS,  SIGFPE,
				     SIGILL,  SIGABRT, SIGXCPU };
#define FATAL_SIGNALS (sizeof(fatal_signals) / sizeof(fatal_signals[0]))

static char note[MESSAGE_SIZE];

static void leave_word(const char *place, const char *format, va_list args)
{
	static bool claimed;
	char message[3 * MESSAGE_SIZE];
	int used;

	while (__atomic_test_and_set(&claimed, __ATOMIC_RELAXED))
		pause(); /* another thread failed first */

	used = sprintf(message, "%s%s%s", note, *note ? "\n" : "", place);
	vsnprintf(message + used, MESSAGE_SIZE, format, args);
	if (!mailbox) {
		fprintf(stderr, "%s\n", message);
		abort();
	}
	memcpy(mailbox->message, message,
	       strnlen(message, MESSAGE_SIZE - 1) + 1);
}

void _ck_assert_failed(const char *file, int line, const char *expression,
		       const char *format, ...)
{
	char place[200];
	va_list args;

	(void)expression;
	snprintf(place, sizeof(place), "%.150s:%d: ", file, line);
	va_start(args, format);
	leave_word(place, format, args);
	va_end(args);
	_exit(EXIT_FAILURE);
}

void lab_fail_with_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	leave_word("", format, args);
	va_end(args);
	_exit(EXIT_FAILURE);
}

void lab_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(note, sizeof(note), format, args);
	va_end(args);
	if (mailbox)
		strcpy(mailbox->message, note);
}

static void expect_errno(const char *file, int line, const char *call,
			 int error)
{
	if (error && errno != error)
		fail_at(file, line, "%s set errno to \"%s\", expected \"%s\"",
			call, errno ? strerror(errno) : "0", strerror(error));
	lab_progress();
}

/*
 * Whether errno says why @call returned @got. A verify function always sets the
 * same value, whatever is wrong, so that value would only mislead.
 */
static bool errno_explains(const char *call, intptr_t got)
{
	return got == -1 && errno && !strstr(call, "_verify(");
}

void lab_expect_number(const char *file, int line, const char *call,
		       intptr_t got, intptr_t wanted, int error)
{
	if (got != wanted && !error && !errno_explains(call, got))
		fail_at(file, line, "%s returned %jd, expected %jd", call,
			(intmax_t)got, (intmax_t)wanted);
	if (got != wanted)
		fail_at(file, line, "%s returned %jd, expected %jd%s \"%s\"",
			call, (intmax_t)got, (intmax_t)wanted,
			error ? " with errno" : "; errno is",
			strerror(error ?: errno));
	expect_errno(file, line, call, error);
}

void lab_expect_null(const char *file, int line, const char *call,
		     const void *got, int error)
{
	if (got)
		fail_at(file, line,
			"%s returned %p, expected NULL with errno \"%s\"", call,
			got, strerror(error));
	expect_errno(file, line, call, error);
}

/*
 * Under AddressSanitizer, inline code in include/ calls these. The given layers
 * are built without it, and half of the poisoning would mislead it.
 */
void vm_asan_poison(const void *start, size_t length)
{
	(void)start;
	(void)length;
}

void vm_asan_unpoison(const void *start, size_t length)
{
	vm_asan_poison(start, length);
}

static void note_place_and_die(int number)
{
	mailbox->frame_count = backtrace(mailbox->frames, MAX_FRAMES);
	raise(number);
}

void catch_fatal_signals(void)
{
	char *stack = malloc(SIGNAL_STACK_SIZE);
	struct sigaction action = { .sa_handler = note_place_and_die,
				    .sa_flags = SA_ONSTACK | SA_RESETHAND };

	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = SIGNAL_STACK_SIZE },
		    NULL);
	for (size_t i = 0; i < FATAL_SIGNALS; i++)
		sigaction(fatal_signals[i], &action, NULL);
}

void stop_catching_signals(void)
{
	for (size_t i = 0; i < FATAL_SIGNALS; i++)
		signal(fatal_signals[i], SIG_DFL);
}
