/* The memory that a running test shares with its supervisor. */
#ifndef LAB_TEST_PROCESS_H
#define LAB_TEST_PROCESS_H

#include <stdbool.h>
#include <stdint.h>

#include "check.h"

#define MAX_FRAMES 16

/* Where a test leaves its result. NULL under a debugger. */
extern struct mailbox {
	uint64_t proof; /* the secret, once the test has returned */
	double seconds; /* the setting that the test's limits come from */
	struct lab_meter meter;
	enum overrun {
		WITHIN_LIMITS,
		TOO_SLOW,
		ENDLESS
	} overrun;
	char message[3000];
	int frame_count;
	void *frames[MAX_FRAMES];
} * mailbox;

/* Start to count the steps of the student's code, and to enforce the limits. */
void start_meter(double seconds);

/* Record where the test is when a signal ends it. */
void catch_fatal_signals(void);
void stop_catching_signals(void);

#endif /* LAB_TEST_PROCESS_H */
