/*
 * The memory that "heaplab check" shares with every process of the program.
 *
 * A process maps it before main(), and from then on needs no file, descriptor
 * or permission to reach heaplab. So a report arrives whatever the program has
 * done with those. It is System V shared memory, because "ulimit -f" limits the
 * size of any file, even one in memory.
 *
 * A process sends a report or a question in one of a few message slots:
 *
 *   FREE --process--> WRITING --process--> SENT --heaplab--> ANSWERED
 *     ^                                                         |
 *     +-------------------------process-------------------------+
 *
 * Storing the state publishes the other fields to whoever loads it next.
 */
#ifndef VM_HEAPLAB_CHANNEL_H
#define VM_HEAPLAB_CHANNEL_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Holds the id that shmat() needs. */
#define VM_SHARED_VARIABLE "HEAPLAB_CHECK_SHARED"
#define VM_SHARED_MAGIC \
	(UINT64_C(0x6865617000000000) + sizeof(struct vm_shared))

#define VM_SHARED_EXECS 64
#define VM_SHARED_MESSAGES 16

enum vm_report_kind {
	VM_REPORT_TEXT, /* the program asked for it, so heaplab does not get it */
	VM_REPORT_NOTE,
	VM_REPORT_INJECTED_FAILURE,
	VM_REPORT_UNCHECKED, /* a check could not run */

	/* The text has frames. The answer has their packed locations. */
	VM_ASK_NAMES,
	/* The answer has lines of /proc/PID/maps, from @address upwards. */
	VM_ASK_MAPPINGS,

	VM_FAULT_OVERRUN,
	VM_FAULT_UNDERRUN,
	VM_FAULT_USE_AFTER_FREE,
	VM_FAULT_BAD_FREE,
	VM_FAULT_MISMATCH,
	VM_FAULT_OVERLAP,
	VM_FAULT_SEGFAULT,
	VM_FAULT_STACK_OVERFLOW,
	VM_FAULT_UNINITIALISED,
	VM_FAULT_LEAK,
	VM_FAULT_REACHABLE,
	VM_FAULT_OPEN_STREAM,
	VM_FAULT_CRASH, /* only heaplab finds these, in a sweep */
	VM_REPORT_KINDS
};

static inline bool vm_is_fault(enum vm_report_kind kind)
{
	return kind >= VM_FAULT_OVERRUN;
}

/*
 * A report's text is what the user will read, except for its stacks. Each is a
 * line with its title, and then a line for each frame, for heaplab to name.
 */
#define VM_TITLE_MARK '\1'
#define VM_FRAME_MARK '\2' /* then: owner, address, offset, module */
#define VM_FRAME_FORMAT "%c%x %lx %zx %s\n"

/* What heaplab needs to know of a fault, besides its text. */
struct vm_fault_facts {
	size_t bytes;  /* accessed or leaked; 0 if that is not known */
	size_t blocks; /* leaked */
	bool is_write;
	bool was_found_late; /* by a changed pattern, and not at the access */
	size_t site_number, site_count; /* leaks are listed by site, from 1 */
};

/* The text of a list of leaks leaves out the sites after these. */
#define VM_SITES_SHOWN_MAX 10

enum vm_message_state {
	VM_MESSAGE_FREE,
	VM_MESSAGE_WRITING,
	VM_MESSAGE_SENT,
	VM_MESSAGE_ANSWERED
};

struct vm_message {
	atomic_int state;
	atomic_int pid; /* 0 while the slot is free */
	int thread;
	unsigned int kind;
	struct vm_fault_facts facts;
	uintptr_t address;
	size_t length;
	char text[32 << 10];
};

/* Calls are numbered from 1. Any thread writes either field. */
struct vm_fail_counter {
	atomic_size_t calls_made;
	atomic_size_t call_to_fail; /* 0: none */
};

/*
 * A program that was started, and has not yet loaded the checks. During
 * posix_spawn(), @pid is minus the parent's.
 */
struct vm_exec {
	atomic_int pid; /* 0 in a free slot; whoever sets it writes @program */
	char program[124];
};

/*
 * For --uninit. Each allocation site has a key, which is the same in every run.
 * New blocks get @byte if their key is from @first to @last, and zeroes if not.
 */
struct vm_fill_plan {
	bool is_on;
	uint8_t byte;
	uint32_t first, last;
	uint32_t key_to_report; /* 0: none */
};

#define VM_KEY_MAX INT32_MAX

/* One string after another: see allocator/check/leaks/suppression_file.h. */
struct vm_suppressions {
	atomic_size_t used; /* storing it publishes the strings */
	char text[256 << 10];
};

struct vm_shared {
	/* Written by heaplab, before the program starts. */
	uint64_t magic;
	pthread_mutex_t
		held_by_heaplab; /* robust, so it shows heaplab's death */
	dev_t error_device;	 /* heaplab's standard error */
	ino_t error_inode;
	int first_pid;
	bool reports_reachable;
	struct vm_fill_plan fill;

	/* Written by the program's processes. */
	atomic_size_t
		faults; /* begun: a process may die while it reports one */
	atomic_bool is_unchecked;
	atomic_bool heaplab_is_gone;
	atomic_bool first_started, first_finished;
	atomic_bool ended_by_bad_alloc;
	atomic_size_t with_guard_pages, without_guard_pages;
	atomic_size_t lost_by_system_code; /* in bytes */
	atomic_uint highest_key_filled, lowest_key_above;
	atomic_bool key_was_reported;
	struct vm_fail_counter allocations; /* counts only if one is to fail */
	struct vm_exec execs[VM_SHARED_EXECS];

	struct vm_message messages[VM_SHARED_MESSAGES];
	struct vm_suppressions suppressions; /* written by heaplab */
};

/* The rest is the processes' side, in debug builds. */

/* NULL, unless "heaplab check" runs this program. Set before any allocation. */
extern struct vm_shared *vm_shared;

/* Map the memory that has this @id. It stays NULL if heaplab has gone. */
void vm_shared_attach(const char *id);

/* A slot with no text yet; or NULL if there is no heaplab to read it. */
struct vm_message *vm_message_new(enum vm_report_kind kind);

/* Wait for heaplab's answer. Without one, it is false and @message is gone. */
bool vm_message_send(struct vm_message *message);

void vm_message_free(struct vm_message *message);

#endif /* VM_HEAPLAB_CHANNEL_H */
