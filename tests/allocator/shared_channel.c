/*
 * Debug builds: a process's side of the memory that it shares with heaplab. A
 * thread stands in for heaplab. tests/harness/ has the tests with the real one.
 */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <unistd.h>

#include "allocator/check/exit_checks.h"
#include "allocator/check/leaks/suppression_file.h"
#include "allocator/check/uninit.h"
#include "guarded.h"

#define ALONE TAGS("native")

static struct vm_shared *shared;
static size_t counts[VM_REPORT_KINDS];
static char reports[64 * KIB], mappings[32 * KIB];
static void *volatile kept;

static void answer(struct vm_message *message)
{
	const struct vm_location named = { { "module", 1, VM_CODE_OF_PROGRAM },
					   "named_by_heaplab",
					   "",
					   "",
					   "",
					   false };

	counts[message->kind]++;
	if (message->kind == VM_ASK_NAMES) {
		message->length = vm_pack_location(
			message->text, sizeof(message->text), &named);
	} else if (message->kind == VM_ASK_MAPPINGS) {
		message->length = message->address ? 0 : strlen(mappings);
		for (size_t i = 0; i < message->length; i++)
			message->text[i] =
				mappings[i] == '\n' ? '\0' : mappings[i];
	} else {
		strncat(reports, message->text, message->length);
	}
	message->state = VM_MESSAGE_ANSWERED;
}

static void *serve(void *unused)
{
	while (!shared->heaplab_is_gone) {
		if (shared->messages[0].state == VM_MESSAGE_SENT)
			answer(&shared->messages[0]);
		usleep(100);
	}
	return unused;
}

/* Until the first allocation, a test may still change @shared. */
static void start_heaplab(void)
{
	int id = shmget(IPC_PRIVATE, sizeof(*shared), 0600);
	pthread_t thread;
	char text[16];

	shared = shmat(id, NULL, 0);
	expect_ok(shmctl(id, IPC_RMID, NULL));
	snprintf(text, sizeof(text), "%d", id);
	vm_shared_attach(text);
	expect(!vm_shared, "it took memory that is not heaplab's");

	shared->magic = VM_SHARED_MAGIC;
	shared->lowest_key_above = UINT32_MAX;
	pthread_mutex_init(&shared->held_by_heaplab, NULL);
	pthread_mutex_lock(&shared->held_by_heaplab);
	setenv(VM_SHARED_VARIABLE, text, 1);
	setenv("MYALLOC_CHECK", "all", 1);
	expect_ok(pthread_create(&thread, NULL, serve, NULL));
}

static void stop_heaplab(void)
{
	if (shared)
		shared->heaplab_is_gone = true;
	expect_ok(allocator_set_checks(0));
	unmap_everything();
}

FIXTURE(with_guards, stop_heaplab)

static NOINLINE void allocate_until_it_fails(void)
{
	while ((kept = myalloc(24)))
		;
}

/* No descriptor can be opened, so the list of mappings has to be asked for. */
static NOINLINE void check_with_no_descriptor(void)
{
	int fd = open("/proc/self/maps", O_RDONLY);
	struct rlimit limit;

	for (size_t used = 0, got = 1; got; used += got)
		got = (size_t)read(fd, mappings + used,
				   sizeof(mappings) - 1 - used);
	close(fd);
	getrlimit(RLIMIT_NOFILE, &limit);
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 0, limit.rlim_max });
	expect_ok(myalloc_exit_checks(0, __builtin_return_address(0)));
	setrlimit(RLIMIT_NOFILE, &limit);
}

TEST(failures_and_leaks_go_to_heaplab, ALONE)
{
	start_heaplab();
	shared->allocations.call_to_fail = 4;
	shared->first_pid = getpid();
	setenv("MYALLOC_GUARD_BUDGET", "2", 1);
	allocate_until_it_fails();
	check_with_no_descriptor();

	expect_size(shared->with_guard_pages, 2);
	expect_size(shared->without_guard_pages, 1);
	expect_size(counts[VM_REPORT_INJECTED_FAILURE], 1);
	expect_size(counts[VM_ASK_MAPPINGS], 2);
	expect_size(counts[VM_FAULT_LEAK], shared->faults);
	expect_contains(reports, "72 bytes in 3 blocks");
	expect(shared->first_finished, "the checks did not end");
}

TEST(reachable_blocks_are_faults_on_request, ALONE)
{
	start_heaplab();
	shared->reports_reachable = true;
	kept = myalloc(8);
	expect_ok(myalloc_exit_checks(0, NULL));
	expect_size(counts[VM_FAULT_REACHABLE], 1);
}

TEST(heaplab_names_the_frames_for_a_suppression, ALONE)
{
	start_heaplab();
	kept = myalloc(8);
	expect_size(allocator_check_leaks(0, -1), 1);
	myalloc_suppressions_add(&shared->suppressions, PLAIN_PATTERN,
				 "by_heaplab$");
	expect_size(allocator_check_leaks(0, -1), 0);
}

TEST(an_unset_pointer_leads_to_its_allocation, ALONE)
{
	void **first, **second;

	start_heaplab();
	first = myalloc(8);
	second = myalloc(8);
	expect(*first != *second, "two sites have one pattern");
	expect_error(myfree(*second), EINVAL);
	expect_size(counts[VM_FAULT_UNINITIALISED], 1);
	expect_contains(reports, "the uninitialised block was allocated at");
}

TEST(a_plan_fills_only_the_sites_that_it_chooses, ALONE)
{
	start_heaplab();
	shared->fill = (struct vm_fill_plan){ true, 7, 1, VM_KEY_MAX, 0 };
	for (volatile int round = 0; round < 2; round++) {
		expect(all_bytes_are(myalloc(MIB + 1), MIB + 1, round ? 0 : 7),
		       "round %d", round);
		shared->fill.key_to_report = shared->highest_key_filled;
		shared->fill.last = shared->highest_key_filled - 1;
	}
	expect_size(shared->lowest_key_above, shared->highest_key_filled);
	expect_size(counts[VM_FAULT_UNINITIALISED], 1);
}

TEST(once_heaplab_has_gone_no_other_file_gets_a_report, ALONE)
{
	start_heaplab();
	kept = myalloc(8);
	pthread_mutex_unlock(&shared->held_by_heaplab);
	capture_begin(STDERR_FILENO);
	expect_error(myfree((char *)kept + 1), EINVAL);
	expect(!*capture_end() && shared->heaplab_is_gone, "it was written");
}
#endif
