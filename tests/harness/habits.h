/* What habits.c and bad_habits.c share. */
#ifndef HABITS_H
#define HABITS_H

#include <stddef.h>

#define NOINLINE __attribute__((noinline))

struct habit {
	const char *name;
	void (*run)(void);
};

#define HABIT(function)             \
	{                           \
#function, function \
	}

/* It ends with an entry that has no name. */
extern const struct habit bad_habits[];

/* Through pointers, so that neither a compiler nor a linter sees the faults. */
extern void *(*volatile get)(size_t);
extern void (*volatile put)(void *);

extern char *volatile block;
extern volatile char seen;
extern char **arguments;

void exits_while_threads_run(void);
void start_program(void);
void handle_on_a_small_stack(void);
void allocate_many(void);

#endif /* HABITS_H */
