/* not_written_yet(), which each TODO in a starter file calls. */
#ifndef LAB_H
#define LAB_H

/* The exit statuses of code that is unfinished, or that broke a rule. */
#define LAB_EXIT_UNWRITTEN 77
#define LAB_EXIT_FORBIDDEN 78

/* Say that @function is still to do, and end the test or the program. */
__attribute__((noreturn)) void not_written_yet(const char *function);

#endif /* LAB_H */
