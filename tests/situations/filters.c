/* Services whose system calls are filtered. docs/api.md has the same lists. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "situations.h"

static const int required[] = { SYS_mmap, SYS_munmap, SYS_futex };

static const int optional[] = { SYS_madvise,	   SYS_mremap,
				SYS_getpid,	   SYS_gettid,
				SYS_tgkill,	   SYS_sched_yield,
				SYS_clock_gettime, SYS_nanosleep };

/* What this program and its threads need themselves. */
static const int own[] = { SYS_write,	       SYS_exit,
			   SYS_exit_group,     SYS_clone,
			   SYS_clone3,	       SYS_mprotect,
			   SYS_rt_sigprocmask, SYS_set_robust_list,
			   SYS_rseq,	       SYS_rt_sigaction };

static struct sock_filter rules[64];
static unsigned short rule_count;

static void add_rules(const int *calls, size_t count, unsigned int action)
{
	for (size_t i = 0; i < count; i++) {
		rules[rule_count++] = (struct sock_filter)BPF_JUMP(
			BPF_JMP | BPF_JEQ | BPF_K, (unsigned int)calls[i], 0,
			1);
		rules[rule_count++] =
			(struct sock_filter)BPF_STMT(BPF_RET | BPF_K, action);
	}
}

/* Any call that is on no list kills the program. */
static void filter(unsigned int for_optional)
{
	rules[rule_count++] = (struct sock_filter)BPF_STMT(
		BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr));
	add_rules(required, COUNT_OF(required), SECCOMP_RET_ALLOW);
	add_rules(own, COUNT_OF(own), SECCOMP_RET_ALLOW);
	add_rules(optional, COUNT_OF(optional), for_optional);
	rules[rule_count++] = (struct sock_filter)BPF_STMT(
		BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS);

	require(!prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L));
	require(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
		       &(struct sock_fprog){ rule_count, rules }));
}

static void *serve(void *unused)
{
	void **list = NULL;

	exercise();
	for (size_t i = 0; i < 20 * MIB / 256; i++) {
		void **node = calloc(1, 256);

		require(node && !*node);
		require(node);
		*node = list;
		list = node;
	}
	while (list) {
		void **next = *list;

		free(list);
		list = next;
	}
	malloc_trim(0);
	exercise();
	return unused;
}

/* The argument is the errno that the optional calls give, or 0. */
SITUATION(a_filtered_service)
{
	unsigned int error = (unsigned int)atoi(word);
	pthread_t threads[3];

	filter(error ? SECCOMP_RET_ERRNO | error : SECCOMP_RET_ALLOW);
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		threads[i] = start(serve, NULL);
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		pthread_join(threads[i], NULL);

	malloc_trim(0);
	require(mallinfo2().arena < 64 * MIB);
}
