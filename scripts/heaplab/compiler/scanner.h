/*
 * Finds the functions and variables that a C source file defines.
 *
 * This is not a parser: it ignores the preprocessor, and follows only braces
 * and parentheses. That is enough to choose files and to suggest commands.
 */
#ifndef HEAPLAB_SCANNER_H
#define HEAPLAB_SCANNER_H

#include "library/library.h"

/* One letter for each parameter of a function. */
#define PARAMETER_MEMORY 'm'	      /* a pointer to void or char */
#define PARAMETER_POINTER_ADDRESS 'p' /* void ** */
#define PARAMETER_HANDLE 'h'  /* another pointer, or a type that is not known */
#define PARAMETER_SIZE 's'    /* an integer with a name such as "size" */
#define PARAMETER_INTEGER 'i' /* another integer */

struct definition {
	char name[MAX_FUNCTION_NAME];
	bool is_function, is_static, returns_pointer;
	enum result_type result;
	bool has_unknown_parameters;	    /* only its symbol was seen */
	char parameters[MAX_ARGUMENTS + 2]; /* longer lists are cut short */
};

/* Start it zeroed, and array_free() the items. */
struct definitions {
	struct definition *items;
	size_t count;
};

/* Replaces comments and the contents of strings with spaces. */
void blank_comments(char *source);

/* Adds the definitions in @source, whose comments have been blanked. */
void scan_definitions(struct definitions *found, const char *source);

void add_definition(struct definitions *list,
		    const struct definition *definition);

/* Prefers one that is not static. NULL if there is none. */
const struct definition *find_definition(const struct definitions *list,
					 const char *name);

#endif /* HEAPLAB_SCANNER_H */
