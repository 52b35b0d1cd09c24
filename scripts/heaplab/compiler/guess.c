/* Guesses an allocator's functions and their arguments from their definitions. */
#include "guess.h"

#include <string.h>

/* What is assumed of a function whose source is not known. */
static const char *const usual_parameters[CALL_ROLES] = {
	[CALL_ALLOCATE] = "s",
	[CALL_FREE] = "m",
	[CALL_REALLOCATE] = "ms",
	[CALL_INIT] = "ms",
};

/* Parts of a name that speak for a role, strongest first, and against it. */
static const struct {
	const char *likely[7], *unlikely[10];
} name_parts[CALL_ROLES] = {
	[CALL_ALLOCATE] = { { "malloc", "alloc", "new", "get", "take" },
			    { "realloc", "calloc", "dealloc", "align", "init",
			      "sbrk", "find", "create" } },
	[CALL_FREE] = { { "free", "dealloc", "release", "delete", "give",
			  "put" },
			{ "list", "print", "dump", "is_", "init", "check",
			  "remove", "insert" } },
	[CALL_REALLOCATE] = { { "realloc", "resize" },
			      { "array", "prealloc" } },
	[CALL_INIT] = { { "init", "setup", "set_up", "create" },
			{ "deinit", "block", "node", "chunk", "header" } },
};

static const char *parameters_of(const struct definition *function,
				 enum call_role role)
{
	return function && !function->has_unknown_parameters
		       ? function->parameters
		       : usual_parameters[role];
}

/* Gives @kind to the first free parameter of type @letter. Returns whether. */
static bool assign(struct call *call, const char *parameters, char letter,
		   enum argument_kind kind)
{
	for (uint32_t i = 0; i < call->count; i++) {
		if (parameters[i] == letter &&
		    call->arguments[i].kind == ARGUMENT_NUMBER) {
			call->arguments[i].kind = kind;
			return true;
		}
	}
	return false;
}

static bool assign_size(struct call *call, const char *parameters)
{
	return assign(call, parameters, PARAMETER_SIZE, ARGUMENT_SIZE) ||
	       assign(call, parameters, PARAMETER_INTEGER, ARGUMENT_SIZE);
}

static bool assign_init(struct call *call, const char *parameters)
{
	if (*parameters == PARAMETER_HANDLE &&
	    (call->count > 1 || !strchr(parameters, PARAMETER_SIZE)))
		call->arguments[0].kind = ARGUMENT_HEAP;
	if (!assign(call, parameters, PARAMETER_MEMORY, ARGUMENT_START))
		assign(call, parameters, PARAMETER_SIZE, ARGUMENT_SIZE);
	else if (!assign_size(call, parameters))
		assign(call, parameters, PARAMETER_MEMORY, ARGUMENT_END);
	return true;
}

/* A parameter that gets no meaning is passed 0. False if a needed one is missing. */
static bool assign_arguments(struct call *call, enum call_role role,
			     const char *parameters)
{
	const char *last_size = strrchr(parameters, PARAMETER_SIZE);
	size_t pointers = strspn(
		parameters, (char[]){ PARAMETER_MEMORY, PARAMETER_HANDLE, 0 });
	bool has_address;

	memset(call->arguments, 0, sizeof(call->arguments));
	call->count = (uint32_t)strnlen(parameters, MAX_ARGUMENTS);
	call->has_arguments = true;
	if (role == CALL_INIT)
		return assign_init(call, parameters);

	has_address = assign(call, parameters, PARAMETER_POINTER_ADDRESS,
			     ARGUMENT_PTR_ADDRESS);
	/* "mmi" is a block with the __FILE__ and __LINE__ of the call. */
	if (pointers > (role != CALL_ALLOCATE && !has_address) &&
	    strcmp(parameters, "mmi"))
		call->arguments[0].kind = ARGUMENT_HEAP;
	if (role == CALL_ALLOCATE)
		return assign_size(call, parameters);
	if (!has_address &&
	    !assign(call, parameters, PARAMETER_MEMORY, ARGUMENT_PTR) &&
	    !assign(call, parameters, PARAMETER_HANDLE, ARGUMENT_PTR))
		return false;
	if (role == CALL_FREE) {
		assign(call, parameters, PARAMETER_SIZE, ARGUMENT_SIZE);
		return true;
	}
	if (last_size != strchr(parameters, PARAMETER_SIZE))
		assign(call, parameters, PARAMETER_SIZE, ARGUMENT_OLD_SIZE);
	return assign_size(call, parameters);
}

void infer_arguments(struct named_calls *named, const struct definitions *known)
{
	for (int role = 0; role < CALL_ROLES; role++) {
		struct call *call = &named->calls[role];
		const struct definition *function =
			find_definition(known, call->name);

		if (*call->name && !call->has_arguments &&
		    !assign_arguments(call, role,
				      parameters_of(function, role)))
			assign_arguments(call, role, usual_parameters[role]);
	}
}

/* Higher for a likelier name. 0 if it says nothing, and -1 if it speaks against. */
static int score_name(const char *name, enum call_role role)
{
	const char *const *likely = name_parts[role].likely;

	for (const char *const *part = name_parts[role].unlikely; *part; part++)
		if (strcasestr(name, *part))
			return -1;
	for (int i = 0; likely[i]; i++)
		if (strcasestr(name, likely[i]))
			return 10 - i;
	return 0;
}

/* 0 if @function cannot have the role. */
static int score(const struct definition *function, enum call_role role)
{
	const char *parameters = parameters_of(function, role);
	const bool returns_block =
		role == CALL_ALLOCATE || role == CALL_REALLOCATE;
	const bool needs_name = role == CALL_REALLOCATE || role == CALL_INIT ||
				function->has_unknown_parameters;
	int for_name = score_name(function->name, role);
	struct call call;

	if (!function->is_function || for_name < needs_name ||
	    !assign_arguments(&call, role, parameters))
		return 0;
	if (!function->has_unknown_parameters && role != CALL_INIT &&
	    !call_takes(&call, ARGUMENT_PTR_ADDRESS) &&
	    function->returns_pointer != returns_block)
		return 0;
	/* The public function is not static, and has few parameters and a short name. */
	return 1000 + 10000 * !function->is_static + 300 * for_name -
	       70 * (int)strlen(parameters) - (int)strlen(function->name);
}

bool guess_functions(struct named_calls *named, const struct definitions *known)
{
	bool is_public = false;

	*named = (struct named_calls){ 0 };
	for (int role = 0; role < CALL_ROLES; role++) {
		int best = 0;

		for (size_t i = 0; i < known->count; i++) {
			const struct definition *function = &known->items[i];
			int points = score(function, role);

			if (points <= best ||
			    (is_public && function->is_static))
				continue;
			best = points;
			strcpy(named->calls[role].name, function->name);
		}
		if (role == CALL_ALLOCATE && best)
			is_public =
				!find_definition(known, named->calls[role].name)
					 ->is_static;
	}
	return *named->calls[CALL_ALLOCATE].name &&
	       *named->calls[CALL_FREE].name;
}
