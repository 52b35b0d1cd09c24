/* Runs the scenario that its first argument names. See test_shim.py. */
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "program.h"

#define THREADS 3
#define FORKS 50

/* glibc allocates when a thread first sets a key beyond this many. */
#define KEYS_WITHOUT_MALLOC 32

static void *earliest;

/* Runs before any constructor, even libc's. */
static void before_constructors(int argc, char **argv)
{
	const char *scenario = argc > 1 ? argv[1] : "";
	pthread_key_t key;

	if (!strcmp(scenario, "before-constructors")) {
		earliest = calloc(1, 100);
		exercise();
	}
	if (!strcmp(scenario, "many-keys")) {
		for (int i = 0; i < KEYS_WITHOUT_MALLOC; i++)
			require(!pthread_key_create(&key, NULL));
	}
}

static void (*const preinit)(int, char **)
	__attribute__((section(".preinit_array"), used)) = before_constructors;

static void free_earliest(void)
{
	require(malloc_usable_size(earliest) >= 100);
	free(earliest);
}

static void outside_main(void)
{
	require(early_exercises() == 1);
	atexit(exercise);
}

static pthread_key_t exit_key;
static atomic_int late_exercises;

/* The key's value counts the rounds of destructors that are left to wait. */
static void count_down(void *rounds)
{
	if ((uintptr_t)rounds > 1) {
		pthread_setspecific(exit_key, (void *)((uintptr_t)rounds - 1));
		return;
	}
	exercise();
	late_exercises++;
}

static void *allocate_only_at_exit(void *rounds)
{
	pthread_setspecific(exit_key, rounds);
	return NULL;
}

static void *allocate_also_at_exit(void *rounds)
{
	exercise();
	return allocate_only_at_exit(rounds);
}

static void run_thread(void *(*body)(void *), uintptr_t arg)
{
	pthread_t thread;

	require(!pthread_create(&thread, NULL, body, (void *)arg));
	pthread_join(thread, NULL);
}

static void thread_exit(void)
{
	const int rounds = PTHREAD_DESTRUCTOR_ITERATIONS;

	exercise(); /* so that the allocator's key comes before ours */
	require(!pthread_key_create(&exit_key, count_down));
	for (int i = 0; i < 10 * rounds; i++) {
		run_thread(allocate_only_at_exit, 1 + i % rounds);
		run_thread(allocate_also_at_exit, 1 + i % rounds);
	}
	require(late_exercises == 20 * rounds);
	malloc_trim(0);
}

static void fork_and_wait(void (*in_child)(void))
{
	pid_t child = fork();
	int status = -1;

	if (!child) {
		in_child();
		_exit(EXIT_SUCCESS);
	}
	require(child > 0 && waitpid(child, &status, 0) == child && !status);
}

static void fork_handlers(void)
{
	pthread_atfork(exercise, exercise, exercise);
	fork_and_wait(exercise);
}

static void early_fork_handlers(void)
{
	exercise();
	fork_and_wait(exercise);
	require(early_exercises() == 2);
}

static void *_Atomic blocks[THREADS];
static atomic_bool stop;

static void *churn(void *index)
{
	for (size_t size = 1; !stop; size = size * 3 % 100003) {
		free(atomic_exchange(&blocks[(uintptr_t)index], malloc(size)));
		exercise();
	}
	return NULL;
}

static void free_the_threads_blocks(void)
{
	for (size_t i = 0; i < THREADS; i++)
		free(blocks[i]);
	run_thread(allocate_also_at_exit, 0);
	malloc_trim(0);
}

static void fork_among_threads(void)
{
	pthread_t threads[THREADS];

	require(!pthread_key_create(&exit_key, NULL));
	for (uintptr_t i = 0; i < THREADS; i++)
		require(!pthread_create(&threads[i], NULL, churn, (void *)i));
	for (int i = 0; i < FORKS; i++)
		fork_and_wait(free_the_threads_blocks);
	stop = true;
	for (size_t i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
}

static const struct scenario {
	const char *name;
	void (*run)(void);
} scenarios[] = {
	{ "exercise", exercise },
	{ "functions", call_every_function },
	{ "before-constructors", free_earliest },
	{ "outside-main", outside_main },
	{ "thread-exit", thread_exit },
	{ "many-keys", thread_exit },
	{ "fork-handlers", fork_handlers },
	{ "early-fork-handlers", early_fork_handlers },
	{ "fork-among-threads", fork_among_threads },
};

int main(int argc, char **argv)
{
	if (argc == 5 && !strcmp(argv[1], "misuse")) {
		misuse(argv[2], argv[3], strtoul(argv[4], NULL, 0));
		return EXIT_SUCCESS;
	}
	for (size_t i = 0; i < sizeof(scenarios) / sizeof(scenarios[0]); i++) {
		if (argc == 2 && !strcmp(argv[1], scenarios[i].name)) {
			scenarios[i].run();
			return EXIT_SUCCESS;
		}
	}
	failed(__FILE__, __LINE__, "the name of a scenario");
}
