/* One run of a program with the debug libmyalloc.so preloaded into it. */
#ifndef HEAPLAB_CHECKED_RUN_H
#define HEAPLAB_CHECKED_RUN_H

#include "check_log.h"
#include "program_io.h"

struct check_plan {
	const struct check_settings *settings;
	enum io_mode io_mode; /* a later run's reports are not logged or kept */
	size_t allocation_to_fail; /* 0: none, and they are not counted */
	struct vm_fill_plan fill;
	double seconds_max; /* 0: no limit */
};

struct check_result {
	int status; /* of the first process, as waitpid() gives it */
	double seconds;
	bool timed_out;
	bool was_interrupted; /* heaplab itself was sent a signal to end */
	bool is_unchecked;    /* some check could not run */
	size_t faults;
	struct fault_report *reports;
	uint64_t output_hashes[2];
	struct vm_shared *shared;
};

/* Before any file is opened: keep it from taking the place of a closed one. */
void reserve_standard_files(void);

/* Add a file's suppressions to those of every run, or die. */
void add_suppressions(const char *path);

/* Dies if the command cannot be run. */
struct check_result run_checked(const struct check_plan *plan);

/* For a later run. It frees the reports that are still in the list. */
void free_result(struct check_result *result);

#endif /* HEAPLAB_CHECKED_RUN_H */
