/* Putting into words why a pointer was refused. */
#ifndef MYALLOC_BAD_FREE_H
#define MYALLOC_BAD_FREE_H

/* What is wrong with freeing @ptr, which is not the start of a live block. */
const char *myalloc_diagnose(const void *ptr);

#endif /* MYALLOC_BAD_FREE_H */
