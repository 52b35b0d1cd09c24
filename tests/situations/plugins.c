/* Loading and unloading plugin.c, whose path is the argument. */
#include <dlfcn.h>
#include <semaphore.h>

#include "situations.h"

static int (*work)(int clean_up);
static sem_t has_worked, may_exit;

static void *load(const char *path)
{
	void *plugin = dlopen(path, RTLD_NOW);

	if (!plugin)
		failed(__FILE__, __LINE__, dlerror());
	work = dlsym(plugin, "plugin_work");
	require(work);
	return plugin;
}

static void *work_and_wait(void *unused)
{
	require(!work(false));
	sem_post(&has_worked);
	sem_wait(&may_exit);
	return unused;
}

SITUATION(threads_and_forks_outlive_a_plugin)
{
	const char *kept = filled(100);

	for (int clean_up = 0; clean_up < 2; clean_up++) {
		void *plugin = load(word);
		pthread_t thread = start(work_and_wait, NULL);

		sem_wait(&has_worked);
		require(!work(clean_up));
		require(!dlclose(plugin));
		require(!dlopen(word, RTLD_NOW | RTLD_NOLOAD));

		in_child(exercise);
		sem_post(&may_exit);
		pthread_join(thread, NULL);
	}
	require(kept[99] == 1);
}

static pthread_mutex_t log_mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock_log(void)
{
	pthread_mutex_lock(&log_mutex);
}

static void unlock_log(void)
{
	pthread_mutex_unlock(&log_mutex);
}

static void *reopen_log(void *unused)
{
	lock_log();
	sem_post(&has_worked);
	usleep(100000);
	fclose(fopen("/dev/null", "w"));
	unlock_log();
	return unused;
}

/* The plugin's fork handlers run before the host's. */
SITUATION(a_plugin_keeps_out_of_its_hosts_locks)
{
	pthread_atfork(lock_log, unlock_log, unlock_log);
	load(word);
	start(reopen_log, NULL);
	sem_wait(&has_worked);
	in_child(NULL);
}

static pthread_key_t lowest_unused_key(void)
{
	pthread_key_t key;

	require(!pthread_key_create(&key, NULL) && !pthread_key_delete(key));
	return key;
}

SITUATION(a_plugin_leaves_no_key_behind)
{
	pthread_key_t before;

	dlclose(dlopen(NULL, RTLD_NOW)); /* an older libdl takes a key itself */
	before = lowest_unused_key();
	for (int round = 0; round < 10; round++) {
		void *plugin = load(word);

		require(!work(round % 2));
		require(!dlclose(plugin));
	}
	require(lowest_unused_key() == before);
}

static void *work_once(void *unused)
{
	require(!work(false));
	return unused;
}

/* The loader allocates a thread's variables of a plugin at their first use. */
SITUATION(a_plugin_works_in_a_new_thread)
{
	load(word);
	pthread_join(start(work_once, NULL), NULL);
}

SITUATION(a_plugin_works_with_no_key_left)
{
	pthread_key_t key;
	size_t before = 0;

	while (!pthread_key_create(&key, NULL))
		;
	load(word);
	for (int i = 0; i < 50; i++) {
		pthread_join(start(work_once, NULL), NULL);
		if (i == 10)
			before = resident_bytes();
	}
	require(resident_bytes() < before + 8 * MIB);
}
