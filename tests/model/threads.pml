/*
 * A Spin model of small objects: THREADS threads share SLABS slabs of CAPACITY
 * objects, and a full slab comes back into use when SPARE of them are free.
 *
 * Each thread makes any calls, in any order and without limit, so the search
 * covers runs of every length. It fails if an object is handed out twice or
 * lost, a dissolved slab is touched, a list is changed without its lock, or
 * threads deadlock. docs/testing.md says what is left out.
 *
 * Each #ifdef is a deliberate mistake. run.py makes sure that all are found.
 */
#define ORPHANAGE THREADS
#define NOBODY	  255
#define me	  _pid

#include "slab.pml"
#include "bin.pml"

byte running = THREADS;

/* myalloc_small_alloc() */
inline allocate()
{
	if
	:: active_slab[me] != NOBODY && has_object(active_slab[me])
	:: else -> bin_refill()
	fi;
	d_step {
		s = active_slab[me];
		if
		:: s != NOBODY -> slab_pop()
		:: else
		fi;
		s = 0
	}
}

#if CAPACITY > 4 || SLABS > 2
#error "choices are spelled out for at most 4 objects and 2 slabs"
#endif
#define is_held(n, k) (k < CAPACITY && slabs[n].truth[k % CAPACITY] == HELD)
#define holds_object(n, unused) \
	(is_held(n, 0) || is_held(n, 1) || is_held(n, 2) || is_held(n, 3))

/* myalloc_small_free(), of any live object, whoever allocated it. */
inline free_an_object()
{
	atomic {
		holds_object(0, 0) || holds_object(SLABS - 1, 0) ->
		choose_slab(holds_object, 0);
		if
		:: is_held(s, 0) -> object = 0
		:: is_held(s, 1) -> object = 1
		:: is_held(s, 2) -> object = 2
		:: is_held(s, 3) -> object = 3
		fi;
		slab.truth[object] = BEING_FREED;
		assert(slab.state != DISSOLVED && slab.tag[object] == LIVE)
	};
	if
	:: slab.owner == me -> slab_push_local(false)
	:: else -> slab_push_public()
	fi;
	if
	:: !done -> bin_free()
	:: else
	fi;
	d_step { s = 0; object = 0; done = false }
}

#define in_a_bin(n, unused) (slabs[n].listed != NOBODY && slabs[n].state != EMPTY)
#define is_any_spare(n, unused) (slabs[n].listed != NOBODY && slabs[n].state == EMPTY)
#define can_look_at(n) (in_a_bin(n, 0) && is_unlocked(slabs[n].listed))
#define has_any_room(n, unused) (can_look_at(n) && slabs[n].state != FULL)
#define may_have_room(n, unused) \
	(can_look_at(n) && (is_full(n, me) || is_full(n, ORPHANAGE)))
#define can_shrink(n, unused) (is_any_spare(n, 0) && is_unlocked(slabs[n].listed))

/* The start of work on any slab that suits, in any thread's lists. */
#define lock_some_slab(suits)                    \
	suits(0, 0) || suits(SLABS - 1, 0) ->    \
	choose_slab(suits, 0);                   \
	other = slab.listed;                     \
	holder[other] = me

/* Count a free list's objects into "object", and check that they are free. */
inline count_list(first)
{
	i = first;
	do
	:: i == END -> break
	:: else ->
		assert(i < slab.bump && slab.truth[i] == FREE);
		slab.truth[i] = BEING_FREED; /* so that none counts twice */
		object++;
		i = slab.tag[i]
	od
}

/* What must hold of a slab whenever no call is in flight. */
inline audit_slab()
{
	object = 0;
	count_list(slab.local_head);
	assert(slab.state == ACTIVE || slab.used == slab.bump - object);
	object = 0;
	count_list(slab.remote.head);
	assert(object == slab.remote.count);
	for (i : 0 .. CAPACITY - 1) {
		assert((slab.truth[i] == FREE) == (i >= slab.bump)) /* none lost */
	}

	assert(slab.remote.is_active == (slab.state == ACTIVE));
	assert(slab.remote.trigger ==
	       slab.remote.count + (slab.state == FULL -> ROOMY : 0) ||
	       slab.state == PARTIAL && /* find_room_in_slab() has moved it */
	       slab.remote.trigger == slab.remote.count + ROOMY);
	if
	:: slab.state == ACTIVE -> assert(active_slab[slab.owner] == s)
	:: else -> assert(slab.listed == slab.owner)
	fi;
	assert(slab.state != FULL || live_count(s) >= ROOMY);
	assert(slab.state != EMPTY || live_count(s) == 0)
}

/* A trim must find each slab that the known race has left empty in a bin. */
inline audit()
{
	for (s : 0 .. SLABS - 1) {
#ifndef NEVER_FIND_EMPTY
		if
		:: has_any_room(s, 0) ->
			other = slab.listed;
			lock(other);
			spare_if_empty();
			unlock(other)
		:: else
		fi;
#endif
		assert(!in_a_bin(s, 0) || live_count(s) > 0);
		if
		:: slab.state != DISSOLVED -> audit_slab()
		:: else
		fi
	}
}

active [THREADS] proctype thread()
{
	byte s, object, other, i, seen_used;
	bool done;
	Public seen;

	do
	:: allocate()
	:: free_an_object()

	:: atomic { lock_some_slab(may_have_room) };
	   find_room_in_slab();
	   d_step { unlock(other); other = 0; s = 0 }

	/* The parts of allocator_trim(), and of any shrinking of spare slabs. */
	:: active_slab[me] != NOBODY ->
	   lock_and_deactivate();
	   d_step { unlock(me); s = 0 }
	:: atomic { lock_some_slab(has_any_room) };
	   spare_if_empty();
	   d_step { unlock(other); other = 0; s = 0 }
	:: atomic {
		lock_some_slab(can_shrink);
		unlink_slab(other);
		unlock(other);
		other = 0
	   };
	   dissolve()

	/* It exits. What follows is a new thread with the same owner. */
	:: bins_orphan();
	   assert(!in_bin(0, me) && !in_bin(SLABS - 1, me))

	/* It makes no more calls. */
	:: atomic {
		running--;
		if
		:: running == 0 -> audit()
		:: else
		fi;
		break
	   }
	od
}
