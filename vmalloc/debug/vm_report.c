/* Opening reports, and stopping the program. See vm_report.h. */
#include "vm_report.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Reports take turns, but one that is stuck must not hold up the rest. */
#define TURN_TRIES 500
#define TURN_PAUSE_NS 10000000

struct vm_shared *vm_shared;
atomic_bool vm_is_strict;
atomic_size_t vm_bad_frees, vm_faults_survived;

static atomic_int surviving_pid;

void vm_shared_attach(const char *path)
{
	int fd = open(path, O_RDWR | O_CLOEXEC);
	void *shared = MAP_FAILED;
	struct stat file;

	if (fd < 0)
		return;

	/* Once heaplab has gone, its path may lead to some other file. */
	if (!fstat(fd, &file) && !file.st_nlink &&
	    file.st_size == sizeof(*vm_shared))
		shared = mmap(NULL, sizeof(*vm_shared), PROT_READ | PROT_WRITE,
			      MAP_SHARED, fd, 0);
	close(fd);
	if (shared != MAP_FAILED)
		vm_shared = shared;
}

static int open_log(void)
{
	const struct timespec pause = { .tv_nsec = TURN_PAUSE_NS };
	int fd;

	if (!vm_shared->log_path[0])
		return -1;
	fd = open(vm_shared->log_path, O_WRONLY | O_APPEND | O_CLOEXEC);
	for (int i = 0; fd >= 0 && i < TURN_TRIES; i++) {
		if (!flock(fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
			break;
		nanosleep(&pause, NULL);
	}
	return fd;
}

struct vm_report vm_report_open(enum vm_report_kind kind, int fd)
{
	struct vm_report report = { .fd = fd, .saved_errno = errno };
	int log;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &report.cancel_state);
	if (!vm_shared)
		return report;

	vm_shared->faults += kind == VM_REPORT_FAULT;
	vm_shared->unchecked += kind == VM_REPORT_UNCHECKED;
	log = open_log();
	report.is_log = log >= 0;
	if (report.is_log)
		report.fd = log;
	return report;
}

void vm_report_close(struct vm_report report)
{
	if (report.is_log) {
		flock(report.fd, LOCK_UN);
		close(report.fd);
	}
	pthread_setcancelstate(report.cancel_state, NULL);
	errno = report.saved_errno;
}

void vm_set_surviving(bool surviving)
{
	surviving_pid = surviving ? getpid() : 0;
}

bool vm_is_surviving(void)
{
	return surviving_pid == getpid();
}

void vm_stop_program(void)
{
	if (!vm_is_surviving())
		abort();
	vm_faults_survived++;
}
#endif
