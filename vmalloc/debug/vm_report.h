/* Debug builds: where a report goes, and what then becomes of the program. */
#ifndef VM_REPORT_H
#define VM_REPORT_H

#include "vm_shared.h"
#include "vmalloc/lib/vm_util.h"

/* NULL, unless "heaplab check" runs this program. Set before any allocation. */
extern struct vm_shared *vm_shared;

/* Map the shared at @path. It stays NULL if heaplab has gone. */
void vm_shared_attach(const char *path);

enum vm_report_kind {
	VM_REPORT_FAULT,
	VM_REPORT_UNCHECKED,
	VM_REPORT_NOTE
};

struct vm_report {
	int fd;
	bool is_log;
	int saved_errno, cancel_state;
};

/* Start a report on @fd. Under heaplab it is counted, and goes to the log. */
struct vm_report vm_report_open(enum vm_report_kind kind, int fd);
void vm_report_close(struct vm_report report);

/*
 * A fault has been reported: abort. But while a test runs in the same process
 * as the tests to come, count the fault and return, so that only that test
 * fails. A child of the process still aborts.
 */
void vm_stop_program(void);

void vm_set_surviving(bool surviving);
bool vm_is_surviving(void);

/* Is a bad free that returns -1 a fault? Any thread writes it. */
extern atomic_bool vm_is_strict;

/* Any thread writes these. Whoever passes a verdict on a count resets it. */
extern atomic_size_t vm_bad_frees, vm_faults_survived;

#endif /* VM_REPORT_H */
