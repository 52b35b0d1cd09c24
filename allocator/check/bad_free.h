/* Saying why a pointer could not be freed. */
#ifndef MYALLOC_BAD_FREE_H
#define MYALLOC_BAD_FREE_H

#include "vmalloc/debug/vm_report.h"

/* What is wrong with freeing @ptr, which is not the start of a live block. */
const char *myalloc_diagnose(const void *ptr);

/* These two exist only in debug builds. */

/* Report, with all that is known of @ptr, a call that will stop the program. */
void myalloc_report_misuse(enum vm_report_kind kind, const void *ptr,
			   const char *format, ...) PRINTF_LIKE(3, 4);

/* The same for a call that will return -1. @quietly, it is only counted. */
void myalloc_report_bad_free(const void *ptr, bool quietly, const char *format,
			     ...) PRINTF_LIKE(3, 4);

#endif /* MYALLOC_BAD_FREE_H */
