/*
 * Starting the program, taking its reports until all its processes have ended,
 * and finding out whether all of them were checked.
 */
#include "checked_run.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "allocator/check/leaks/suppression_file.h"
#include "check_library.h"

/* Messages come in bursts, so the next is looked for sooner after one. */
#define BUSY_POLL_MS 1
#define IDLE_POLL_MS 10
#define BUSY_SECONDS 0.1

/* How long a process may take to load the checks, or to end after Ctrl-C. */
#define GRACE_SECONDS 2

#define NOT_LOADED                                                          \
	"it did not load the checks. Is it statically linked, set-user-ID " \
	"or built with a sanitizer, or was LD_PRELOAD cleared?"

struct run {
	const struct check_plan *plan;
	struct check_result result;
	struct fault_report **last_report;
	struct program_io io;
	int shared_id;
	bool has_heard_of_a_fault;
	double last_message;
};

/* The last three must not end heaplab, nor be ignored by the program. */
static const int caught[] = { SIGINT,  SIGQUIT, SIGTERM, SIGHUP,
			      SIGCHLD, SIGPIPE, SIGXFSZ };

static struct vm_suppressions suppressions;

static volatile pid_t target; /* the program; negative for its whole group */
static volatile sig_atomic_t was_interrupted;

void reserve_standard_files(void)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0 &&
		    open("/dev/null", O_RDWR | O_CLOEXEC) != fd)
			die("cannot open /dev/null: %s", strerror(errno));
	}
}

void add_suppressions(const char *path)
{
	size_t line;
	const char *fault =
		myalloc_suppressions_read(&suppressions, path, &line);

	if (fault && line)
		die("%s:%zu: %s", path, line, fault);
	if (fault)
		die("%s in %s: %s", fault, path, strerror(errno));
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Marked for removal at once, it lasts until its last process has let go. */
static void create_shared(struct run *run)
{
	int id = shmget(IPC_PRIVATE, sizeof(struct vm_shared),
			S_IRUSR | S_IWUSR);
	struct vm_shared *shared = shmat(id, NULL, 0);
	pthread_mutexattr_t robust;
	struct stat errors = { 0 };
	char text[16];

	if (shmctl(id, IPC_RMID, NULL) || shared == (void *)-1)
		die("cannot get System V shared memory; 'ipcs -l' shows its limits");
	pthread_mutexattr_init(&robust);
	pthread_mutexattr_setpshared(&robust, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
	pthread_mutex_init(&shared->held_by_heaplab, &robust);
	pthread_mutex_lock(&shared->held_by_heaplab);

	fstat(STDERR_FILENO, &errors);
	shared->magic = VM_SHARED_MAGIC;
	shared->error_device = errors.st_dev;
	shared->error_inode = errors.st_ino;
	shared->reports_reachable = run->plan->settings->reports_reachable;
	shared->fill = run->plan->fill;
	shared->lowest_key_above = UINT32_MAX;
	shared->allocations.call_to_fail = run->plan->allocation_to_fail;
	memcpy(shared->suppressions.text, suppressions.text, suppressions.used);
	shared->suppressions.used = suppressions.used;

	/* With a fixed width, the program's stack lies alike in every run. */
	snprintf(text, sizeof(text), "%010d", id);
	set_variable(VM_SHARED_VARIABLE, text);
	run->shared_id = id;
	run->result.shared = shared;
}

/* A terminal sends Ctrl-C to the program too, unless it has a group of its own. */
static void on_signal(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;

	(void)context;
	if (number == SIGCHLD || number == SIGPIPE || number == SIGXFSZ)
		return;
	was_interrupted = true;
	if (target < 0)
		kill(target, SIGKILL);
	else if (target && info->si_code != SI_KERNEL)
		kill(target, number);
	errno = saved_errno;
}

/* The handlers stay, and each child puts back what heaplab was started with. */
static const struct sigaction *catch_signals(void)
{
	const struct sigaction action = { .sa_sigaction = on_signal,
					  .sa_flags = SA_SIGINFO | SA_RESTART };
	static struct sigaction before[ARRAY_SIZE(caught)];
	static bool is_done;

	for (size_t i = 0; !is_done && i < ARRAY_SIZE(caught); i++) {
		sigaction(caught[i], NULL, &before[i]);
		if (caught[i] == SIGCHLD || before[i].sa_handler != SIG_IGN)
			sigaction(caught[i], &action, NULL);
	}
	is_done = true;
	return before;
}

/* Returns errno. */
static int become_program(const struct run *run, const struct sigaction *before,
			  const sigset_t *mask)
{
	const struct rlimit no_core_file = { 0, 0 };
	char **command = run->plan->settings->command;

	run->result.shared->first_pid = getpid();
	for (size_t i = 0; i < ARRAY_SIZE(caught); i++)
		signal(caught[i],
		       before[i].sa_handler == SIG_IGN ? SIG_IGN : SIG_DFL);
	sigprocmask(SIG_SETMASK, mask, NULL);
	io_give_to_child(&run->io);
	if (run->plan->io_mode == IO_LATER_RUN) {
		setrlimit(RLIMIT_CORE, &no_core_file);
		setpgid(0, 0);
	}
	if (run->plan->fill.is_on) /* so that it may print addresses */
		personality(personality(0xffffffff) | ADDR_NO_RANDOMIZE);
	execvp(command[0], command);
	return errno;
}

/* A pipe that exec closes tells whether the command could be run. */
static pid_t start_program(struct run *run)
{
	const struct sigaction *before;
	sigset_t all, mask;
	int errors[2], error;
	pid_t program;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &mask);
	before = catch_signals();
	if (pipe2(errors, O_CLOEXEC) || (program = fork()) < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!program) {
		error = become_program(run, before, &mask);
		_exit(write(errors[1], &error, sizeof(error)) < 0);
	}

	close(errors[1]);
	if (read(errors[0], &error, sizeof(error)) > 0)
		die("cannot run %s: %s", run->plan->settings->command[0],
		    strerror(error));
	close(errors[0]);
	io_close_childs_ends(&run->io);
	target = run->plan->io_mode == IO_LATER_RUN ? -program : program;
	sigprocmask(SIG_SETMASK, &mask, NULL);
	return program;
}

static void add_report(struct run *run, struct fault_report *report)
{
	*run->last_report = report;
	run->last_report = &report->next;
	run->has_heard_of_a_fault |= vm_is_fault(report->kind);
	run->result.faults += counts_as_fault(report);
	run->result.is_unchecked |= report->kind == VM_REPORT_UNCHECKED;
	if (run->plan->io_mode == IO_LATER_RUN)
		return;
	if (report->kind == VM_REPORT_INJECTED_FAILURE)
		log_line("allocation %zu was made to fail",
			 run->plan->allocation_to_fail);
	log_report(report);
	keep_report(report);
}

static bool is_alive(pid_t pid)
{
	return !kill(pid, 0) || errno != ESRCH;
}

/* A process that is killed while it has a slot never gives that back. */
static void take_back_slots(struct vm_message *slots)
{
	for (size_t i = 0; i < VM_SHARED_MESSAGES; i++) {
		if (slots[i].state == VM_MESSAGE_FREE)
			return;
	}
	for (size_t i = 0; i < VM_SHARED_MESSAGES; i++) {
		int pid = slots[i].pid;

		if (pid > 0 && !is_alive(pid) &&
		    slots[i].state != VM_MESSAGE_SENT &&
		    atomic_compare_exchange_strong(&slots[i].pid, &pid, 0))
			slots[i].state = VM_MESSAGE_FREE;
	}
}

static void take_messages(struct run *run)
{
	struct vm_message *slots = run->result.shared->messages;

	for (size_t i = 0; i < VM_SHARED_MESSAGES; i++) {
		struct fault_report *report;

		if (slots[i].state != VM_MESSAGE_SENT)
			continue;
		report = read_message(&slots[i],
				      run->plan->settings->frames_max);
		if (report)
			add_report(run, report);
		slots[i].state = VM_MESSAGE_ANSWERED;
		run->last_message = now();
	}
	take_back_slots(slots);
}

static void serve_for_a_moment(struct run *run)
{
	take_messages(run);
	io_pump(&run->io, now() - run->last_message < BUSY_SECONDS
				  ? BUSY_POLL_MS
				  : IDLE_POLL_MS);
}

static void wait_for_first(struct run *run, pid_t program)
{
	double start = now(), limit = run->plan->seconds_max;

	while (!waitpid(program, &run->result.status, WNOHANG)) {
		if (limit > 0 && now() - start > limit) {
			run->result.timed_out = true;
			kill(target, SIGKILL);
		}
		serve_for_a_moment(run);
	}
	run->result.seconds = now() - start;
	if (target > 0)
		target = 0;
}

/* The kernel counts the processes that have the memory mapped. */
static size_t count_checked(const struct run *run)
{
	struct shmid_ds status;

	return shmctl(run->shared_id, IPC_STAT, &status)
		       ? 0
		       : status.shm_nattch - 1;
}

static bool is_any_loading(const struct vm_shared *shared)
{
	for (size_t i = 0; i < VM_SHARED_EXECS; i++) {
		pid_t pid = shared->execs[i].pid;

		if (pid > 0 && is_alive(pid))
			return true;
	}
	return false;
}

/* Returns how many processes still run. One may be between two programs. */
static size_t wait_for_others(struct run *run)
{
	double start = now(), last_seen = start,
	       limit = run->plan->settings->wait_seconds;
	bool was_said = run->plan->io_mode == IO_LATER_RUN;

	for (;; serve_for_a_moment(run)) {
		size_t before = count_checked(run);
		bool is_loading = is_any_loading(run->result.shared);
		size_t count = count_checked(run);

		if (count || before)
			last_seen = now();
		else if (!is_loading || now() - last_seen > GRACE_SECONDS)
			return 0;
		if (was_interrupted && limit > now() - start + GRACE_SECONDS)
			limit = now() - start + GRACE_SECONDS;
		if (count && now() - start > limit &&
		    now() - run->last_message > BUSY_SECONDS)
			return count;
		if (!was_said && count && now() - start > GRACE_SECONDS) {
			log_line(
				"note: waiting for %zu process%s that the program has left running",
				count, count == 1 ? "" : "es");
			was_said = true;
		}
	}
}

static void note_unchecked(struct run *run, const char *program,
			   const char *why)
{
	add_report(run,
		   new_report(VM_REPORT_UNCHECKED,
			      "heaplab: cannot check %s: %s\n", program, why));
}

static void find_unchecked(struct run *run, size_t still_running)
{
	const char *program = run->plan->settings->command[0];
	struct check_result *result = &run->result;
	struct vm_shared *shared = result->shared;

	result->is_unchecked |= shared->is_unchecked;
	if (shared->faults && !run->has_heard_of_a_fault)
		add_report(
			run,
			new_report(
				VM_FAULT_CRASH,
				"heaplab: a process ended while it reported a fault\n"));
	if (!shared->first_started) {
		note_unchecked(run, program, NOT_LOADED);
		return;
	}
	if (still_running)
		note_unchecked(
			run, program,
			"a process that it started is still running; use --wait to wait longer");
	for (size_t i = 0; i < VM_SHARED_EXECS; i++) {
		struct vm_exec *exec = &shared->execs[i];

		exec->program[sizeof(exec->program) - 1] = '\0';
		if (exec->pid)
			note_unchecked(run, exec->program, NOT_LOADED);
	}
	if (!result->is_unchecked && !shared->faults &&
	    !shared->first_finished && WIFEXITED(result->status))
		note_unchecked(
			run, program,
			"it ended without the checks at exit. Did it exec a "
			"program that is statically linked, or clear LD_PRELOAD?");
}

struct check_result run_checked(const struct check_plan *plan)
{
	struct run run = { .plan = plan, .last_report = &run.result.reports };
	size_t still_running;

	create_shared(&run);
	io_prepare(&run.io, plan->io_mode);
	wait_for_first(&run, start_program(&run));
	still_running = wait_for_others(&run);
	if (still_running && target)
		kill(target, SIGKILL);
	target = 0;

	pthread_mutex_unlock(&run.result.shared->held_by_heaplab);
	take_messages(&run);
	io_finish(&run.io);
	find_unchecked(&run, still_running);
	memcpy(run.result.output_hashes, run.io.hashes, sizeof(run.io.hashes));
	run.result.was_interrupted = was_interrupted;
	return run.result;
}

void free_result(struct check_result *result)
{
	for (struct fault_report *next; result->reports;
	     result->reports = next) {
		next = result->reports->next;
		free_report(result->reports);
	}
	shmdt(result->shared);
}
