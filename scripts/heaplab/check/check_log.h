/* The output of heaplab check: reports as text, and the results as JSON. */
#ifndef HEAPLAB_CHECK_LOG_H
#define HEAPLAB_CHECK_LOG_H

#include "check_settings.h"
#include "lib/cli.h"
#include "messages.h"

/* Before the first run. Dies if the log or the JSON cannot be written. */
void start_log(struct check_settings *settings);

/* Write "heaplab: " and a line. */
void log_line(const char *format, ...) PRINTF_LIKE(1);
void log_report(const struct fault_report *report);

/* Make @report a part of the results. It must last until the end. */
void keep_report(const struct fault_report *report);

/* Does it count against the program, with these settings? */
bool counts_as_fault(const struct fault_report *report);

/* Write the JSON. @status is the first run's, as waitpid() gives it. */
void finish_log(const char *verdict, int status);

#endif /* HEAPLAB_CHECK_LOG_H */
