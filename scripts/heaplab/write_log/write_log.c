/* Fills the log of an allocator's stores, and notes where it crashes. */
#include "write_log.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli.h"

#define MAX_CALL_DEPTH 256
#define MAX_FRAMES 64
#define SIGNAL_STACK_SIZE (256 * 1024)

/* A loop that stores to this many neighbouring words is logged as one range. */
#define MAX_RUN_LENGTH 32

/* backtrace() in a handler gives the handler, its return, then the crash. */
#define INTERRUPTED_FRAME 2

/* The parent sends SIGXCPU to ask where a request hangs. */
static const int fatal_signals[] = { SIGSEGV, SIGBUS,  SIGILL, SIGFPE,
				     SIGABRT, SIGTRAP, SIGXCPU };
static struct sigaction old_actions[NSIG];

static struct write_log *the_log;
static size_t capacity;
static uintptr_t base, top_of_stack, last_address;
static uint32_t request;

/* The return addresses of the library's functions that are running. */
static const void *call_stack[MAX_CALL_DEPTH];
static size_t call_depth;

/* A hook runs before its store, so the value is read at the next hook. */
static struct access *unread;
static size_t run_length;

static sigjmp_buf peek_failed;
static volatile sig_atomic_t is_peeking;

/* Reads the value. An address that is not mapped must not crash here. */
static void peek(struct access *access)
{
	if (!has_value(access))
		return;
	is_peeking = true;
	if (!sigsetjmp(peek_failed, 0))
		memcpy(&access->value, (void *)(uintptr_t)access->address,
		       access->size);
	is_peeking = false;
}

static void read_last_store(void)
{
	if (unread)
		peek(unread);
	unread = NULL;
}

/* A return address belongs to the next instruction, and maybe the next line. */
static uint32_t call_offset(const void *return_address)
{
	return (uint32_t)((uintptr_t)return_address - 1 - base);
}

static struct access make_access(uintptr_t address, size_t size,
				 const void *caller)
{
	struct access access = { .address = address,
				 .size = size < UINT32_MAX ? (uint32_t)size
							   : UINT32_MAX,
				 .request = request };

	if (!caller)
		return access;
	access.stack[0] = call_offset(caller);
	/* The outermost caller is heaplab. */
	for (size_t i = 1; i < ACCESS_STACK_DEPTH && i < call_depth &&
			   call_depth <= MAX_CALL_DEPTH;
	     i++)
		access.stack[i] = call_offset(call_stack[call_depth - i]);
	return access;
}

static bool is_on_stack(uintptr_t address)
{
	return address < top_of_stack &&
	       address >= (uintptr_t)__builtin_frame_address(0);
}

static struct access *newest_write(void)
{
	return &the_log->writes[(the_log->count - 1) % capacity];
}

static bool continues(const struct access *last, const struct access *next)
{
	return last->stack[0] == next->stack[0] &&
	       last->request == next->request &&
	       last->address + last->size == next->address &&
	       last->size < UINT32_MAX - next->size;
}

/* Returns whether @write became part of a range. */
static bool extend_run(const struct access *write)
{
	struct access *first;

	run_length = the_log->count && continues(newest_write(), write)
			     ? run_length + 1
			     : 1;
	if (run_length < MAX_RUN_LENGTH)
		return false;
	if (run_length == MAX_RUN_LENGTH)
		the_log->count -= MAX_RUN_LENGTH - 2;
	first = newest_write();
	first->size = (uint32_t)(write->address + write->size - first->address);
	return true;
}

static struct access *append(struct access write)
{
	the_log->writes[the_log->count++ % capacity] = write;
	return newest_write();
}

void log_store(const volatile void *address, size_t size, const void *caller)
{
	struct access write;

	if (!the_log)
		return;
	read_last_store();
	last_address = (uintptr_t)address;
	if (!size || is_on_stack(last_address))
		return;
	write = make_access(last_address, size, caller);
	if (!extend_run(&write))
		unread = append(write);
}

void log_load(const volatile void *address, size_t size, const void *caller)
{
	struct recent_load *load;

	if (!the_log || request != the_log->failing_request)
		return;
	last_address = (uintptr_t)address;
	if (is_on_stack(last_address))
		return;
	load = &the_log->loads[the_log->load_count++ % RECENT_LOADS];
	*load = (struct recent_load){ make_access(last_address, size, caller),
				      the_log->count };
	peek(&load->access);
}

void log_function_entry(const void *caller)
{
	read_last_store();
	if (call_depth < MAX_CALL_DEPTH)
		call_stack[call_depth] = caller;
	call_depth++;
}

void log_function_exit(void)
{
	read_last_store();
	if (call_depth)
		call_depth--;
}

static uintptr_t base_of(const void *code)
{
	Dl_info info;

	return dladdr(code, &info) ? (uintptr_t)info.dli_fbase : 0;
}

void log_library_base(const void *caller)
{
	if (the_log && !base)
		the_log->library_base = base = base_of(caller);
}

void write_log_begin_request(size_t number)
{
	read_last_store();
	request = (uint32_t)number;
	call_depth = 0;
}

void write_log_end_request(void)
{
	read_last_store();
}

void write_log_add_fill(const void *block, size_t size)
{
	if (the_log)
		append(make_access((uintptr_t)block, size, NULL));
}

/* Keeps the frames that are in the library. */
static void save_stack(void *const *frames, int count, int interrupted)
{
	size_t saved = 0;

	for (int i = 0; i < count && saved < CRASH_STACK_DEPTH; i++)
		if (base && base_of(frames[i]) == base)
			the_log->crash_stack[saved++] =
				call_offset(frames[i]) + (i == interrupted);
}

static void on_fatal_signal(int number, siginfo_t *info, void *context)
{
	void *frames[MAX_FRAMES] = { 0 };

	(void)context;
	if (is_peeking && number != SIGXCPU)
		siglongjmp(peek_failed, 1);
	if ((number == SIGSEGV || number == SIGBUS) && info->si_code > 0) {
		/* x86-64 does not report an address that it cannot represent. */
		the_log->bad_address = info->si_code == SI_KERNEL
					       ? last_address
					       : (uintptr_t)info->si_addr;
		the_log->has_bad_address = true;
		the_log->is_stack_full = call_depth > MAX_CALL_DEPTH;
		/* The store that crashed wrote nothing. */
		if (unread && has_value(unread) &&
		    the_log->bad_address - unread->address < unread->size)
			the_log->count--;
	}
	read_last_store();
	sigaction(number, &old_actions[number], NULL);
	save_stack(frames, backtrace(frames, MAX_FRAMES), INTERRUPTED_FRAME);
	raise(number);
}

static void on_exit_call(void)
{
	void *frames[MAX_FRAMES] = { 0 };

	read_last_store();
	save_stack(frames, backtrace(frames, MAX_FRAMES), -1);
}

void write_log_start(struct write_log *log, const void *stack_top)
{
	/* A stack of its own lets the handler run after endless recursion. */
	static char signal_stack[SIGNAL_STACK_SIZE];
	const struct sigaction action = { .sa_sigaction = on_fatal_signal,
					  .sa_flags = SA_SIGINFO | SA_ONSTACK |
						      SA_NODEFER };
	void *frame;

	the_log = log;
	capacity = (size_t)log->capacity;
	top_of_stack = (uintptr_t)stack_top;

	/* The first call loads a library, which a handler must not do. */
	backtrace(&frame, 1);
	sigaltstack(&(stack_t){ .ss_sp = signal_stack,
				.ss_size = sizeof(signal_stack) },
		    NULL);
	for (size_t i = 0; i < ARRAY_SIZE(fatal_signals); i++)
		sigaction(fatal_signals[i], &action,
			  &old_actions[fatal_signals[i]]);
	atexit(on_exit_call);
}
