/* The debug libmyalloc.so: report leaks when Ctrl-C ends a process. */
#ifndef MYALLOC_SIGNALS_H
#define MYALLOC_SIGNALS_H

/* Under "heaplab check": make the checks at exit after SIGINT or SIGTERM too. */
void myalloc_catch_interrupts(void);

#endif /* MYALLOC_SIGNALS_H */
