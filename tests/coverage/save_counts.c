/*
 * Linked into the suites for "make coverage". gcov writes its counts in exit(),
 * which a test that ends in abort() or _exit() never reaches.
 */
#include <signal.h>

void __gcov_dump(void);
_Noreturn void __real__exit(int status);
_Noreturn void __wrap__exit(int status);

/* The linker's --wrap sends the calls of _exit() here. */
void __wrap__exit(int status)
{
	__gcov_dump();
	__real__exit(status);
}

static void save_and_die(int number)
{
	__gcov_dump();
	signal(number, SIG_DFL);
	raise(number);
}

__attribute__((constructor)) static void catch_abort(void)
{
	signal(SIGABRT, save_and_die);
}
