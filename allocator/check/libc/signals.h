/* The debug libmyalloc.so: report leaks when Ctrl-C ends a process. */
#ifndef MYALLOC_SIGNALS_H
#define MYALLOC_SIGNALS_H

/* Under "heaplab check": check a process that one of the usual signals ends. */
void myalloc_catch_interrupts(void);

#endif /* MYALLOC_SIGNALS_H */
