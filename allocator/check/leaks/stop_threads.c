/*
 * Stopping threads with ptrace(), as a debugger does. A signal would be simpler,
 * but a thread may block it, and it would cut short a sleep() or a poll(). No
 * thread may trace its own process, so a child, the tracer, does it:
 *
 *   the caller                        the tracer
 *   lets the tracer in   --- go --->  stops each other thread
 *   searches memory      <-- each thread's registers, then an empty record
 *   shuts the socket     ---------->  lets them go, and exits
 */
#include "stop_threads.h"

#if MYALLOC_DEBUG
#include <elf.h>
#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_line_reader.h"
#include "vmalloc/lib/vm_print.h"

/* Room for threads that start before their parents are stopped. */
#define SPARE_THREADS 64

struct tracer {
	struct stopped_threads *threads;
	pid_t process, caller;
};

static long trace(int request, pid_t id, uintptr_t addr, const void *data)
{
	return syscall(SYS_ptrace, request, id, addr, data);
}

static void read_registers(struct stopped_thread *thread)
{
	struct iovec set = { thread->registers, sizeof(thread->registers) };

	trace(PTRACE_GETREGSET, thread->id, NT_PRSTATUS, &set);
#if defined(__x86_64__)
	thread->stack_pointer = ((struct user_regs_struct *)set.iov_base)->rsp;
#elif defined(__aarch64__)
	thread->stack_pointer = ((struct user_regs_struct *)set.iov_base)->sp;
#endif
	/* A copy moves pointers through the vector registers. */
	set.iov_base = (char *)set.iov_base + set.iov_len;
	set.iov_len = sizeof(thread->registers) - set.iov_len;
	trace(PTRACE_GETREGSET, thread->id, NT_PRFPREG, &set);
}

/* A first thread that has ended stays listed, as a zombie with no program. */
static bool has_ended(int folder_fd, pid_t id)
{
	char path[sizeof("2147483647/exe")], first;

	vm_format(path, sizeof(path), "%d/exe", id);
	return syscall(SYS_readlinkat, folder_fd, path, &first, 1) < 0 &&
	       errno == ENOENT;
}

static bool seize(const struct tracer *tracer, struct stopped_thread *thread)
{
	int status;

	/* Under the /proc of another namespace, the id would be a stranger's. */
	if (syscall(SYS_tgkill, tracer->process, thread->id, 0) ||
	    trace(PTRACE_SEIZE, thread->id, 0, NULL) ||
	    trace(PTRACE_INTERRUPT, thread->id, 0, NULL) ||
	    waitpid(thread->id, &status, __WALL) < 0 || !WIFSTOPPED(status))
		return false;
	if (status >> 16 != PTRACE_EVENT_STOP)
		thread->signal = WSTOPSIG(status);
	read_registers(thread);
	return true;
}

static void stop_one(int id, int folder_fd, void *arg)
{
	const struct tracer *tracer = arg;
	struct stopped_threads *threads = tracer->threads;
	struct stopped_thread thread = { .id = id };

	if (id == tracer->caller || has_ended(folder_fd, id))
		return;
	for (size_t i = 0; i < threads->count; i++) {
		if (threads->stopped[i].id == id)
			return;
	}
	if (threads->count < threads->capacity && seize(tracer, &thread))
		threads->stopped[threads->count++] = thread;
	else if (!has_ended(folder_fd, id))
		threads->are_all_stopped = false;
}

/* This is a copy of the process, so it has a copy of @tracer->threads. */
static void run_tracer(struct tracer *tracer, int socket)
{
	struct stopped_threads *threads = tracer->threads;
	const struct stopped_thread empty = { 0 };
	char folder[sizeof("/proc/2147483647/task")], go;
	size_t before;

	vm_format(folder, sizeof(folder), "/proc/%d/task", tracer->process);
	threads->are_all_stopped = read(socket, &go, 1) == 1;
	do {
		before = threads->count;
		if (vm_for_each_number(folder, stop_one, tracer))
			threads->are_all_stopped = false;
	} while (threads->count > before);

	for (size_t i = 0; i < threads->count; i++)
		send(socket, &threads->stopped[i], sizeof(empty), MSG_NOSIGNAL);
	if (threads->are_all_stopped)
		send(socket, &empty, sizeof(empty), MSG_NOSIGNAL);
	shutdown(socket, SHUT_WR);

	while (read(socket, &go, 1) > 0)
		;
	for (size_t i = 0; i < threads->count; i++)
		trace(PTRACE_DETACH, threads->stopped[i].id, 0,
		      (void *)(uintptr_t)threads->stopped[i].signal);
	syscall(SYS_exit_group, 0);
}

static void count_one(int id, int folder_fd, void *count)
{
	*(size_t *)count += !has_ended(folder_fd, id);
}

static void read_from_tracer(struct stopped_threads *threads)
{
	struct stopped_thread thread;

	syscall(SYS_prctl, PR_SET_PTRACER, threads->tracer, 0, 0, 0);
	send(threads->socket, "", 1, MSG_NOSIGNAL);
	while (read(threads->socket, &thread, sizeof(thread)) ==
	       sizeof(thread)) {
		if (thread.id)
			threads->stopped[threads->count++] = thread;
		else
			threads->are_all_stopped = true;
	}
}

void myalloc_threads_stop(struct stopped_threads *threads)
{
	struct tracer tracer = { threads, getpid(), gettid() };
	size_t running = 0;
	int ends[2];

	*threads = (struct stopped_threads){ .socket = -1 };
	if (vm_for_each_number("/proc/self/task", count_one, &running)) {
		/* This does nothing, and succeeds only if there is one thread. */
		threads->are_all_stopped = !syscall(SYS_unshare, CLONE_THREAD);
		return;
	}
	threads->are_all_stopped = running == 1;
	if (threads->are_all_stopped)
		return;

	threads->capacity = running + SPARE_THREADS;
	threads->stopped = vm_debug_memory_map(threads->capacity *
					       sizeof(*threads->stopped));
	if (!threads->stopped ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return;

	/* Like fork(), but with no handlers run, and no SIGCHLD at the end. */
	threads->tracer = (pid_t)syscall(SYS_clone, 0, 0, 0, 0, 0);
	if (!threads->tracer) {
		close(ends[0]);
		run_tracer(&tracer, ends[1]);
	}
	close(ends[1]);
	threads->socket = ends[0];
	if (threads->tracer > 0)
		read_from_tracer(threads);
}

void myalloc_threads_resume(struct stopped_threads *threads)
{
	if (threads->socket >= 0) {
		shutdown(threads->socket, SHUT_RDWR);
		close(threads->socket);
	}
	if (threads->tracer > 0)
		waitpid(threads->tracer, NULL, __WALL);
	if (threads->stopped)
		vm_debug_memory_unmap(threads->stopped,
				      threads->capacity *
					      sizeof(*threads->stopped));
}
#endif
