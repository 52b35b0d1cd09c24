/* Getting the debug libmyalloc.so into the program that is to be checked. */
#ifndef HEAPLAB_CHECK_LIBRARY_H
#define HEAPLAB_CHECK_LIBRARY_H

#include "check_settings.h"

/* Put the library in LD_PRELOAD. Once, before any run. */
void preload_checks(void);

/* Put the checks that the library is to make in MYALLOC_CHECK. */
void choose_checks(const struct check_settings *settings);

void set_variable(const char *name, const char *value);

#endif /* HEAPLAB_CHECK_LIBRARY_H */
