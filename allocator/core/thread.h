/*
 * The registry of threads, which holds each thread's own allocator state.
 *
 * Each part of the allocator that keeps something for a thread describes it as
 * a kind. The registry knows only the head that all states share.
 *
 *   unused --attach--> in use --the thread exits: the kind's exit()--> unused
 *
 * A state stays mapped until allocator_cleanup(). So a thread that has a stale
 * pointer to one can still lock it, and see that it has come too late.
 */
#ifndef MYALLOC_THREAD_H
#define MYALLOC_THREAD_H

#include <sys/types.h>

#include "phase.h"
#include "shrinker.h"
#include "spinlock.h"
#include "vmalloc/vm_pool.h"

struct thread_state {
	struct spinlock lock; /* for what follows this head */
	struct shrinker shrinker;

	/* Under the registry's mutex. */
	struct list_head node;
	void **tls_slot; /* the thread's pointer to it; NULL if it has no thread */
	pid_t pid, tid;
};

struct state_kind {
	size_t size;
	void *none;		  /* what a thread with no state points at */
	void **(*tls_slot)(void); /* the calling thread's pointer */
	void (*init)(void *state);
	void (*exit)(void *state); /* leaves it fit for another thread */

	/* Under the registry's mutex. */
	struct vm_pool records;
	struct list_head in_use, unused;
	struct thread_state *shared;
	struct state_kind *next;
};

/* Give the calling thread a state of @kind. NULL with ENOMEM. */
void *myalloc_thread_attach(struct state_kind *kind);

/*
 * This code is about to be unloaded, so no thread's exit may call it. It takes
 * no lock, as exit() may have interrupted the holder.
 */
void myalloc_threads_unload(void);

/* The rest are called with the registry's mutex held. */

#define for_each_state(state, kind) \
	list_for_each_entry(state, &(kind)->in_use, node)

/*
 * Get the pthread key whose destructor tells us that a thread exits. If no key
 * is left, threads that have exited are found later, by asking the kernel.
 */
void myalloc_threads_create_key(void);

void myalloc_threads_cleanup(void);

/* @shared is a static state that belongs to no thread. It is locked last. */
void myalloc_threads_add_kind(struct state_kind *kind,
			      struct thread_state *shared);

/* Look for a batch of threads that died without the allocator being told. */
void myalloc_threads_find_dead(void);

/* For fork(): every state in use. */
void myalloc_threads_lock(void);
void myalloc_threads_unlock(bool in_child);

#endif /* MYALLOC_THREAD_H */
