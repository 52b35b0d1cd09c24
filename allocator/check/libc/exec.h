/* The debug libmyalloc.so: tell heaplab that a new program has the checks. */
#ifndef MYALLOC_EXEC_H
#define MYALLOC_EXEC_H

/* Tell heaplab, which must be there, that this program has loaded the checks. */
void myalloc_program_has_started(void);

#endif /* MYALLOC_EXEC_H */
