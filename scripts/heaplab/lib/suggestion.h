/* Prints the user's own command again, with the change that makes it work. */
#ifndef HEAPLAB_SUGGESTION_H
#define HEAPLAB_SUGGESTION_H

/* Keeps a copy of the arguments, which option parsing reorders and cuts up. */
void remember_command(int argc, char **argv);

/* Every field but the first may be NULL. */
struct suggestion {
	const char *library; /* the value of the --library that it is about */
	const char *before;  /* shell text to put before the command */
	const char *new_library; /* replaces that value */
	const char *trace;	 /* is replaced by -, for standard input */
	const char *functions, *init, *align,
		*bits; /* new values of these options */
};

/* Prints one indented line on standard error. */
void print_suggestion(const struct suggestion *suggestion);

/* Prints the variables that change how a library is compiled, as NAME=VALUE. */
void print_compiler_variables(void);

#endif /* HEAPLAB_SUGGESTION_H */
