/*
 * A search for locks that glibc holds while it allocates, and that fork() needs.
 *
 * One thread makes a call of libc, and stops inside each allocation of that
 * call while another thread forks. If the fork waits for a lock of the first
 * thread while it holds the allocator's locks, both hang.
 */
#include <dirent.h>
#include <dlfcn.h>
#include <grp.h>
#include <iconv.h>
#include <locale.h>
#include <netdb.h>
#include <pwd.h>
#include <semaphore.h>
#include <time.h>

#include "situations.h"

/* Long enough for a fork to get stuck. If it is not, a fault only goes unseen. */
#define PAUSE_MS 20

/* After this many allocations in one call, the rest are probably alike. */
#define STOPS_PER_CALL 24

static __thread int stops_left;
static sem_t may_fork;
static atomic_int forks_asked, forks_done;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void __libc_free(void *ptr);

static void stop_for_a_fork(void)
{
	if (stops_left <= 0)
		return;
	stops_left--;
	if (forks_done == forks_asked) {
		forks_asked++;
		sem_post(&may_fork);
	}
	for (int i = 0; i < 4 * PAUSE_MS && forks_done != forks_asked; i++)
		usleep(250);
	__libc_free(__libc_malloc(2 * MIB)); /* this needs the heap's mutex */
}

/* These stand in front of the allocator in the whole program. */
void *malloc(size_t size)
{
	stop_for_a_fork();
	return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	stop_for_a_fork();
	return __libc_calloc(count, size);
}

void *realloc(void *ptr, size_t size)
{
	stop_for_a_fork();
	return __libc_realloc(ptr, size);
}

static void *fork_on_request(void *unused)
{
	while (!sem_wait(&may_fork)) {
		in_child(NULL);
		forks_done++;
	}
	return unused;
}

static void nothing(void)
{
}

static void *idle(void *unused)
{
	return unused;
}

#define TRY(call)                                      \
	do {                                           \
		dprintf(STDERR_FILENO, "%s\n", #call); \
		stops_left = STOPS_PER_CALL;           \
		result = (long)(call);                 \
		stops_left = 0;                        \
		while (forks_done != forks_asked)      \
			usleep(250);                   \
	} while (0)

/* After a hang, the last line of standard error names the call. */
SITUATION(fork_inside_every_allocation_of_libc)
{
	const struct addrinfo numeric = { .ai_flags = AI_NUMERICHOST };
	static volatile long result;
	struct addrinfo *addresses;
	char *line = NULL;
	time_t now = 0;
	size_t room = 0;

	start(fork_on_request, NULL);
	for (int i = 0; i < 10; i++)
		TRY(popen(":", "r"));
	require(result);
	TRY(pclose(popen(":", "r")));
	TRY(system(":"));
	TRY(getline(&line, &room, fopen("/proc/self/maps", "r")));
	TRY(getpwnam("root"));
	TRY(getgrgid(0));
	TRY(getaddrinfo("127.0.0.1", "80", &numeric, &addresses));
	TRY(setlocale(LC_ALL, "C.UTF-8"));
	TRY(iconv_open("UTF-16", "UTF-8"));
	TRY(dlopen("libm.so.6", RTLD_NOW));
	TRY(setenv("TZ", "UTC", 1));
	TRY(localtime(&now));
	TRY(opendir("/"));
	TRY(start(idle, NULL));
	for (int i = 0; i < 100; i++) { /* until their lists have to grow */
		TRY(pthread_atfork(NULL, NULL, NULL));
		TRY(atexit(nothing));
	}
	require(forks_done > 20);
}
