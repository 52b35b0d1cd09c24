/* For --verify: calls the user's own heap checker, such as mm_checkheap(). */
#include "user_checker.h"

#include <dlfcn.h>

static bool (*bool_checker)(int line);
static int (*int_checker)(int line);
static bool zero_means_valid;

/* To CS:APP's, the argument is a line number or "verbose": 0 suits both. */
static int verify_by_bool(void)
{
	return !bool_checker(0);
}

static int verify_by_number(void)
{
	int result = int_checker(0);

	return result < 0 || (result == 0) != zero_means_valid;
}

static int verify_without_result(void)
{
	int_checker(0);
	return 0;
}

static void use_checker(struct engine *engine, void *checker,
			enum result_type type)
{
	bool_checker = checker;
	int_checker = checker;
	engine->verify = verify_without_result;
	if (type == RESULT_BOOL) {
		engine->verify = verify_by_bool;
	} else if (type == RESULT_INT) {
		/* Courses differ on 0. What it says of a new heap is "sound". */
		zero_means_valid = int_checker(0) == 0;
		engine->verify = verify_by_number;
	} else if (type == RESULT_VOID) {
		engine->caveat =
			"its heap checker returns nothing, so only a crash or an exit counts as a fault; read what the checker prints";
	} else {
		engine->caveat =
			"a compiled library does not say what its checker returns, so only a crash or an exit counts as a fault; give heaplab the .c file";
	}
}

static void use_mm_check(struct engine *engine, void *checker)
{
	use_checker(engine, checker, engine->library->check);
	if (zero_means_valid)
		engine->guess =
			"mm_check returned 0 for the new heap, so heaplab takes 0 as success; if your 0 means failure, as in CS:APP, look for a bug in mm_init";
}

void find_verifier(struct engine *engine, void *handle, bool init_gave_true)
{
	enum result_type type = engine->library->checkheap;
	void *checker;

	engine->verify = dlsym(handle, "allocator_verify");
	if (engine->verify)
		return;
	/* The editions in which mm_init() returns a bool check by one too. */
	if (type == RESULT_UNKNOWN && init_gave_true)
		type = RESULT_BOOL;
	if ((checker = dlsym(handle, "validate_heap")))
		use_checker(engine, checker, RESULT_BOOL);
	else if ((checker = dlsym(handle, "mm_checkheap")))
		use_checker(engine, checker, type);
	else if ((checker = dlsym(handle, "mm_check")))
		use_mm_check(engine, checker);
}
