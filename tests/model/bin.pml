/*
 * Slabs moving between lists and threads: the model of allocator/small/bin.c and
 * spare.c. A list is a set here, and any of its slabs may be chosen.
 */
byte holder[THREADS + 1] = NOBODY; /* of each owner's lock */
byte active_slab[THREADS] = NOBODY;

#define is_unlocked(t) (holder[t] == NOBODY)
#define lock(t)	       is_unlocked(t) -> holder[t] = me
#define unlock(t)      assert(holder[t] == me); holder[t] = NOBODY

/* Set s to any slab n for which suits(n, t) holds, or else to NOBODY. */
#define choose_slab(suits, t)                                     \
	if                                                        \
	:: suits(0, t) -> s = 0                                   \
	:: SLABS > 1 && suits(SLABS - 1, t) -> s = SLABS - 1      \
	:: else -> s = NOBODY                                     \
	fi

#define is_spare(n, t)  (slabs[n].listed == t && slabs[n].state == EMPTY)
#define in_bin(n, t)   (slabs[n].listed == t && slabs[n].state != EMPTY)
#define has_room(n, t) (in_bin(n, t) && slabs[n].state != FULL)
#define is_full(n, t)  (in_bin(n, t) && slabs[n].state == FULL)
#define is_dissolved(n, t) (slabs[n].state == DISSOLVED)

inline link_slab(t, new_state)
{
	assert(holder[t] == me && slab.listed == NOBODY);
	slab.state = new_state;
	slab.listed = t
}

inline unlink_slab(t)
{
	touch();
	assert(holder[t] == me && slab.listed == t);
	slab.listed = NOBODY
}

inline link_by_count(t)
{
	assert(slab.owner == t);
	if
	:: live > ROOMY -> link_slab(t, FULL)
	:: live == 0 -> link_slab(t, EMPTY)
	:: else -> link_slab(t, (t == me -> PARTIAL : MAILBOX))
	fi
}

inline place_slab(t)
{
	slab_set_trigger(link_by_count(t))
}

/* Takes the thread's own lock, and keeps it. */
inline lock_and_deactivate()
{
	if
	:: d_step { active_slab[me] == NOBODY && lock(me) }
	:: d_step {
		active_slab[me] != NOBODY && lock(me);
		s = active_slab[me];
		active_slab[me] = NOBODY;
		slab_deactivate()
	   };
	   place_slab(me)
	fi
}

inline take_slab(t)
{
	choose_slab(has_room, t);
	if
	:: s != NOBODY -> unlink_slab(t)
	:: else
	fi
}

/* A thread may also pass by, as when the counts were still 0 as it looked. */
inline adopt_slab()
{
	if
	:: atomic {
		s == NOBODY && lock(ORPHANAGE);
		take_slab(ORPHANAGE);
		if
		:: s != NOBODY -> slab.owner = me
		:: else
		fi
	   };
	   d_step { unlock(ORPHANAGE) }
	:: true
	fi
}

inline spare_take()
{
	choose_slab(is_spare, me);
	if
	:: s != NOBODY -> unlink_slab(me); slab_init()
	:: else
	fi
}

/* The heap has only SLABS slabs' worth of memory, so this can fail. */
inline slab_create()
{
	choose_slab(is_dissolved, me);
	if
	:: s != NOBODY -> slab_init(); slab.owner = me
	:: else
	fi
}

inline activate_and_unlock()
{
	slab_activate();
	d_step {
		slab.used = UNCOUNTED;
		active_slab[me] = s;
		unlock(me)
	}
}

/*
 * Leaves in s the new active slab, or NOBODY. When memory has run out, the code
 * looks in the full slabs and tries again; here those are further calls.
 */
inline bin_refill()
{
	lock_and_deactivate();
	atomic { take_slab(me) };
	adopt_slab();
	atomic {
		if
		:: s == NOBODY -> spare_take()
		:: else
		fi
	};
	if
	:: s != NOBODY
	:: d_step { s == NOBODY -> unlock(me) };
	   atomic { slab_create() };
	   if
	   :: d_step { s != NOBODY && lock(me) }
	   :: s == NOBODY
	   fi
	fi;
	if
	:: s != NOBODY -> activate_and_unlock()
	:: else
	fi
}

/* One step of find_room_in_full(). The slab keeps its trigger level. */
inline find_room_in_slab()
{
	d_step { touch(); seen.count = slab.remote.count };
	d_step {
		if
		:: slab.used - seen.count < CAPACITY ->
			unlink_slab(other);
			link_slab(other, PARTIAL)
		:: else
		fi;
		forget()
	}
}

#ifdef TRUST_FIRST_OWNER
#define still_owns true
#else
#define still_owns (slab.owner == other)
#endif

inline lock_owner_of()
{
	do
	:: d_step { touch(); other = slab.owner };
	   atomic {
		lock(other);
		if
		:: still_owns -> break
#ifdef RETRY_WITHOUT_UNLOCKING
		:: else
#else
		:: else -> unlock(other); other = 0
#endif
		fi
	   }
	od
}

inline bin_free()
{
#ifdef FREE_BEFORE_LOCKING
	if
	:: slab.owner != me -> slab_push_public_forced()
	:: else
	fi;
#endif
	lock_owner_of();
	if
	:: other == me && !done -> slab_push_local(true)
	:: other != me && !done -> slab_push_public_forced()
	:: else
	fi;
	if
	:: d_step { slab.state != ACTIVE -> unlink_slab(other) };
	   place_slab(other)
	:: d_step {
		slab.state == ACTIVE ->
		slab.used = (other == me -> UNCOUNTED : slab.used)
	   }
	fi;
	d_step { unlock(other); other = 0 }
}

/* myalloc_bins_find_empty() for one slab, which is in the bin of "other". */
inline spare_if_empty()
{
	d_step { touch(); seen.count = slab.remote.count };
	if
	:: d_step { slab.used == seen.count -> unlink_slab(other); forget() };
	   place_slab(other)
	:: d_step { slab.used != seen.count -> forget() }
	fi
}

/* The slab is no longer spare, and no lock is held. */
inline dissolve()
{
	d_step {
		touch();
		slab_init();
		slab.owner = NOBODY;
		slab.state = DISSOLVED;
		s = 0
	}
}

inline bins_orphan()
{
	lock_and_deactivate();
	d_step { unlock(me); s = 0 };

	do
	:: atomic {
		lock(me);
		choose_slab(in_bin, me);
		if
		:: s == NOBODY -> unlock(me); s = 0; break
		:: else
		fi
	   };
	   d_step {
		lock(ORPHANAGE);
		unlink_slab(me);
		link_slab(ORPHANAGE, slab.state);
		slab.owner = ORPHANAGE;
		s = 0
	   };
	   d_step { unlock(ORPHANAGE); unlock(me) }
	od
}
