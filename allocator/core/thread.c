/*
 * Giving each thread its own state, and taking it back when the thread exits.
 */
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "thread.h"

/* States checked for an unannounced death before a new one is made. */
#define DEATH_CHECKS 2

/* Under the registry's mutex. */
static struct state_kind *kinds;
static pthread_key_t exit_key;

static atomic_bool have_exit_key, is_unloading;

#define for_each_kind(kind) \
	for (struct state_kind *kind = kinds; kind; kind = kind->next)

static struct thread_state *first_of(const struct list_head *list)
{
	return list_entry(list->next, struct thread_state, node);
}

static void note_ids(struct thread_state *state)
{
	state->pid = getpid();
	state->tid = (pid_t)syscall(SYS_gettid);
}

static void release_state(struct state_kind *kind, struct thread_state *state)
{
	kind->exit(state);
	state->tls_slot = NULL;
	list_del(&state->node);
	list_add(&state->node, &kind->unused);
}

/*
 * The destructor of exit_key. It lets one round of destructors pass, so that
 * the program's own still find the thread's state. A later one that allocates
 * gets a new state, and so brings about another call.
 */
static void on_thread_exit(void *value)
{
	static __thread bool has_waited;
	int saved_errno = errno;

	myalloc_registry_lock();
	if (!has_waited && have_exit_key) {
		has_waited = true;
		pthread_setspecific(exit_key, value);
	} else {
		for_each_kind(kind) {
			if (*kind->tls_slot() != kind->none)
				release_state(kind, *kind->tls_slot());
			*kind->tls_slot() = kind->none;
		}
	}
	myalloc_registry_unlock();
	errno = saved_errno;
}

/*
 * Our destructor does not run if there is no key, or if a thread attaches in its
 * last round of destructors. Then only the kernel can say that the thread has
 * gone. The ids mean nothing in a child whose fork took no locks.
 */
static bool has_died(const struct thread_state *state)
{
	return state->tls_slot && state->pid == getpid() &&
	       syscall(SYS_tgkill, state->pid, state->tid, 0) && errno == ESRCH;
}

/* Each state that is checked goes to the back. The list is never empty. */
static void check_for_deaths(struct state_kind *kind, size_t count)
{
	while (count--) {
		struct thread_state *state = first_of(&kind->in_use);

		list_del(&state->node);
		list_add_tail(&state->node, &kind->in_use);
		if (has_died(state))
			release_state(kind, state);
	}
}

void myalloc_threads_find_dead(void)
{
	for_each_kind(kind)
		check_for_deaths(kind,
				 min_size(kind->records.records_in_use + 1,
					  SHRINK_BATCH));
}

static void init_state(struct state_kind *kind, struct thread_state *state,
		       struct list_head *list)
{
	memset(state, 0, sizeof(*state));
	kind->init(state);
	list_add(&state->node, list);
}

static struct thread_state *take_unused(struct state_kind *kind)
{
	struct thread_state *state;

	if (list_empty(&kind->unused))
		check_for_deaths(kind, DEATH_CHECKS);
	if (list_empty(&kind->unused)) {
		state = vm_pool_alloc(&kind->records);
		if (!state)
			return NULL;
		init_state(kind, state, &kind->unused);
	}

	state = first_of(&kind->unused);
	list_del(&state->node);
	list_add(&state->node, &kind->in_use);
	return state;
}

void *myalloc_thread_attach(struct state_kind *kind)
{
	struct thread_state *state;

	myalloc_registry_lock();
	state = take_unused(kind);
	if (state) {
		state->tls_slot = kind->tls_slot();
		*state->tls_slot = state;
		note_ids(state);
	}
	myalloc_registry_unlock();

	/* This may allocate, which is safe by now. */
	if (state && have_exit_key)
		pthread_setspecific(exit_key, state);
	return state;
}

void myalloc_threads_create_key(void)
{
	if (!have_exit_key && !is_unloading)
		have_exit_key = !pthread_key_create(&exit_key, on_thread_exit);
}

void myalloc_threads_add_kind(struct state_kind *kind,
			      struct thread_state *shared)
{
	vm_pool_init(&kind->records, kind->size);
	list_init(&kind->in_use);
	list_init(&kind->unused);
	init_state(kind, shared, &kind->in_use);
	kind->shared = shared;
	kind->next = kinds;
	kinds = kind;
}

void myalloc_threads_unload(void)
{
	is_unloading = true;
	if (atomic_exchange(&have_exit_key, false))
		pthread_key_delete(exit_key);
}

/* Threads that live on must not keep a pointer into what is unmapped here. */
void myalloc_threads_cleanup(void)
{
	struct thread_state *state;

	for_each_kind(kind) {
		for_each_state(state, kind) {
			if (state->tls_slot && !has_died(state))
				*state->tls_slot = kind->none;
		}
		vm_pool_destroy(&kind->records);
	}
	kinds = NULL;
}

void myalloc_threads_lock(void)
{
	struct thread_state *state;

	for_each_kind(kind) {
		for_each_state(state, kind) {
			if (state != kind->shared)
				spin_lock(&state->lock);
		}
		spin_lock(&kind->shared->lock);
	}
}

/*
 * In the child, the other threads have stopped for good, perhaps halfway
 * through the fast path, so their states are never used again. They are like
 * threads that sleep: their objects can be freed, and their caches shrunk. The
 * unused states were not locked, and one may be held, so those are forgotten.
 */
void myalloc_threads_unlock(bool in_child)
{
	struct thread_state *state;

	for_each_kind(kind) {
		for_each_state(state, kind) {
			if (in_child && state->tls_slot == kind->tls_slot())
				note_ids(state);
			else if (in_child)
				state->tls_slot = NULL;
			spin_unlock(&state->lock);
			if (in_child) /* another thread may have been shrinking it */
				queue_shrinker(&state->shrinker);
		}
		if (in_child)
			list_init(&kind->unused);
	}
}
