/* Writes events to the ring buffer, from inside the recorded program. */
#include "writer.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define FULL_RING_PAUSE_NS 200000
#define MAX_LIBC_RANGES 4

/* These are set once, before there are threads. */
static struct ring *ring;
static struct other_process *other_process; /* NULL in the process recorded */
static struct {
	uintptr_t start, size;
} libc_code[MAX_LIBC_RANGES];
static bool is_loaded;

static atomic_bool is_reader_gone;
static pthread_mutex_t ring_lock = PTHREAD_MUTEX_INITIALIZER;

/* The raw system call, as nanosleep() would let the thread be cancelled. */
static void wait_for_reader(void)
{
	const struct timespec pause = { 0, FULL_RING_PAUSE_NS };
	int saved_errno = errno;

	syscall(SYS_nanosleep, &pause, NULL);
	if (pthread_mutex_trylock(&ring->reader_is_alive) != EBUSY)
		is_reader_gone = true;
	errno = saved_errno;
}

void writer_append(struct event event)
{
	uint64_t written = ring->written;

	while (written - ring->read == RING_EVENTS) {
		if (is_reader_gone)
			return;
		wait_for_reader();
	}
	ring->events[written % RING_EVENTS] = event;
	atomic_store_explicit(&ring->written, written + 1,
			      memory_order_release);
}

static bool claim(struct ring *shared)
{
	int32_t nobody = 0;

	if (!strcmp(shared->wanted_name, program_invocation_short_name))
		atomic_compare_exchange_strong(&shared->writer, &nobody,
					       getpid());
	return shared->writer == getpid();
}

/*
 * This process may outlive heaplab, and with it the recorder's path, so its own
 * children must not look for that. In place, since setenv() would allocate.
 */
static void stop_preloading(void)
{
	char *list = getenv("LD_PRELOAD");
	const char *others;
	Dl_info self;

	if (!list || !dladdr(&ring, &self) ||
	    strncmp(list, self.dli_fname, strlen(self.dli_fname)))
		return;
	others = list + strcspn(list, ": ");
	others += *others != '\0';
	memmove(list, others, strlen(others) + 1);
}

/* Processes of one name share an entry. */
static struct other_process *enrol(struct ring *shared, const char *name)
{
	static struct other_process unlisted;
	uint32_t index;

	for (index = 0; index < MAX_OTHER_PROCESSES; index++)
		if (!strncmp(shared->other_processes[index].name, name,
			     NAME_SIZE))
			return &shared->other_processes[index];
	index = shared->other_process_count++;
	if (index >= MAX_OTHER_PROCESSES)
		return &unlisted;
	strncpy(shared->other_processes[index].name, name, NAME_SIZE - 1);
	return &shared->other_processes[index];
}

static int note_libc_code(struct dl_phdr_info *object, size_t size, void *count)
{
	const char *slash = strrchr(object->dlpi_name, '/');
	bool is_loader = object->dlpi_addr == getauxval(AT_BASE);
	size_t *n = count;

	(void)size;
	if (!slash ||
	    (!is_loader && strncmp(slash, "/libc.so", strlen("/libc.so"))))
		return 0;
	for (int i = 0; i < object->dlpi_phnum && *n < MAX_LIBC_RANGES; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

		if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_X))
			continue;
		libc_code[*n].start = object->dlpi_addr + segment->p_vaddr;
		libc_code[(*n)++].size = segment->p_memsz;
	}
	return 0;
}

bool is_in_libc(const void *address)
{
	for (size_t i = 0; i < MAX_LIBC_RANGES; i++)
		if ((uintptr_t)address - libc_code[i].start < libc_code[i].size)
			return true;
	return !is_loaded;
}

/*
 * AddressSanitizer would end a program in which another library comes before
 * its own, and so before the recorder could say what is wrong.
 */
const char *__asan_default_options(void)
{
	return "verify_asan_link_order=0";
}

void __asan_init(void) __attribute__((weak));

static void attach(void)
{
	const char *path = getenv(RING_VARIABLE);
	int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
	struct ring *shared;
	size_t ranges = 0;

	if (fd < 0)
		return;
	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED,
		      fd, 0);
	close(fd);
	if (shared == MAP_FAILED)
		return;
	if (!claim(shared)) {
		if (shared->writer)
			stop_preloading();
		other_process = enrol(shared, program_invocation_short_name);
		return;
	}
	dl_iterate_phdr(note_libc_code, &ranges);
	ring = shared;
	ring->exec_target[0] = '\0';
	ring->has_asan |= __asan_init != NULL;
	writer_append((struct event){ .kind = EVENT_START });
}

void writer_start(void)
{
	static bool has_started;

	if (!has_started && environ) {
		int saved_errno = errno;

		has_started = true;
		attach();
		errno = saved_errno;
	}
}

/* Other libraries' constructors run first, and may have allocated already. */
static __attribute__((constructor)) void finish_loading(void)
{
	writer_start();
	is_loaded = true;
}

/*
 * A forked child inherits the ring, and perhaps a held lock. Asking for the
 * process id each time keeps it out, whichever way it was made.
 */
struct ring *writer_ring(void)
{
	return ring && ring->writer == getpid() ? ring : NULL;
}

bool writer_lock(void)
{
	if (is_reader_gone || !writer_ring())
		return false;
	pthread_mutex_lock(&ring_lock);
	return true;
}

void writer_unlock(void)
{
	pthread_mutex_unlock(&ring_lock);
}

void writer_count_unrecorded(void)
{
	if (other_process)
		other_process->allocations++;
	else if (ring)
		ring->forked_allocations++;
}
