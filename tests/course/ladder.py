"""Sample submissions to the allocator lab, from the worst to the best."""

from kit import HERE, csource

DRAFT = (HERE / "ladder/draft.c").read_text()
HEADERS = "".join(f"#include <{name}.h>\n" for name in (
    "errno", "pthread", "sched", "semaphore", "stdatomic", "stdint", "string",
    "threads", "unistd", "linux/futex", "sys/syscall")) + (
    '#include "myalloc.h"\n#include "vmalloc.h"\n#include "vm_print.h"\n')
ALLOCATE = "pthread_mutex_lock(&lock); /* to allocate */"
ALLOCATED = "pthread_mutex_unlock(&lock); /* allocated */"
REFUSE_SIZES = """
    if (!size) return NULL;
    if (size > SIZE_MAX / 2) { errno = ENOMEM; return NULL; }"""


def draft(*pairs, **bodies):
    """The draft, with texts replaced in pairs, and functions by name."""
    functions = csource.functions(DRAFT)
    text = csource.replace(DRAFT, {
        name: f"{functions[name].head}\n{{{body}}}"
        for name, body in bodies.items()})
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert old in text, old
        text = text.replace(old, new)
    return HEADERS + text


def locked_by(state, lock, unlock):
    return draft("static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;",
                 state, "pthread_mutex_lock(&lock);", lock,
                 "pthread_mutex_unlock(&lock);", unlock)


def setting_up(code):
    return draft(ALLOCATE, f"static int ready; if (!ready) {{ {code}; "
                 f"ready = 1; }} {ALLOCATE}")


NEVER_FREES = HEADERS + f"""
static __thread char *next, *end;
void *myalloc(size_t size) {{ {REFUSE_SIZES}
    size = (size + 15) / 16 * 16;
    if (size > (size_t)(end - next)) {{
        char *region = vmalloc(NULL, size + 65536);
        if (!region) return NULL;
        end = (next = region) + size + 65536;
    }}
    return (next += size) - size;
}}
int myfree(void *ptr) {{ (void)ptr; return 0; }}
"""

REGION_EACH = HEADERS + f"""
void *myalloc(size_t size) {{ {REFUSE_SIZES} return vmalloc(NULL, size); }}
int myfree(void *ptr) {{
    vm_region_t region;
    if (!ptr) return 0;
    if (!vmalloc_find_region(ptr, &region)) return vmfree(ptr, region.length);
    errno = EINVAL;
    return -1;
}}
void *myrealloc(void *ptr, size_t size) {{
    vm_region_t region;
    if (!ptr) return myalloc(size);
    if (!size) {{ myfree(ptr); return NULL; }}
    if (vmalloc_find_region(ptr, &region)) {{ errno = EINVAL; return NULL; }}
    return vmalloc_resize(ptr, region.length, size);
}}
"""

IMPLICIT_LIST = draft(
    add_hole="set_tags(block, size, 0);", remove_hole="return size_of(block);",
    find_hole="""
    for (struct region *r = regions; r; r = r->next)
        for (char *at = first_block(r); size_of(at); at += size_of(at))
            if (!(*tag(at) & 1) && size_of(at) >= size) return at;
    return NULL;""")

ZERO_GIVES_A_BLOCK = draft("if (!wanted)\n\t\treturn NULL;",
                           "if (!wanted) size = SMALLEST;")
SMALL_REGIONS = draft("REGION_SIZE 65536", "REGION_SIZE 4096")
FORGET_THE_TAG = ("flip(region, ptr);", "*tag(ptr) &= ~(size_t)1;")
TRUSTS_THE_TAG = draft(*FORGET_THE_TAG, is_live="""
    size_t left = (char *)region + region->length - block;
    return block >= first_block(region) && *tag(block) & 1 &&
        size_of(block) >= SMALLEST && size_of(block) <= left;""")
TRUSTS_BOTH_TAGS = draft(*FORGET_THE_TAG, is_live="""
    size_t left = (char *)region + region->length - block;
    return block >= first_block(region) && *tag(block) % 16 == 1 &&
        size_of(block) >= SMALLEST && size_of(block) <= left &&
        tag(block + size_of(block))[-1] == *tag(block);""")

# The rest of a block may be too small to hold its links.
WRONG_SPLIT = draft("room - size >= SMALLEST", "room > size")
NEVER_SPLITS = draft("room - size >= SMALLEST", "0")
CHECKER = """
int allocator_verify(void) {
    for (struct region *r = regions; r; r = r->next)
        for (char *at = first_block(r); size_of(at); at += size_of(at))
            if (size_of(at) < SMALLEST) {
                vm_print(2, "a block of only %zu bytes\\n", size_of(at));
                return -1;
            }
    return 0;
}
"""
WRONG_REALLOC = draft() + """
void *myrealloc(void *ptr, size_t size) { myfree(ptr); return myalloc(size); }
"""

RUNGS = ("NEVER_FREES", "REGION_EACH", "WRONG_SPLIT", "IMPLICIT_LIST", "DRAFT",
         "ZERO_GIVES_A_BLOCK", "TRUSTS_THE_TAG", "SMALL_REGIONS",
         "NEVER_SPLITS")

# Each has one of the two traits that tell NEVER_SPLITS from a shortcut.
DISGUISED_REGION_EACH = {
    "large regions": REGION_EACH.replace("(NULL, size)",
                                         "(NULL, size + 65536)"),
    "freed regions are kept": draft("room - size >= SMALLEST", "0",
                                    "REGION_SIZE 65536", "REGION_SIZE 4096"),
}

RACY_FIRST_CALLS = {
    "the lists": setting_up("regions = NULL; memset(holes, 0, sizeof(holes))"),
    "a first region": setting_up("if (!add_region(1)) return NULL"),
    "the mutex": setting_up("pthread_mutex_init(&lock, NULL)"),
}
RACY_LATER = {
    "a bit set after unlocking": draft(
        "flip(region_of(block), block);", "",
        ALLOCATED, f"{ALLOCATED} if (block) flip(region_of(block), block);"),
    "a search before locking": draft(
        ALLOCATE, f"block = find_hole(size); {ALLOCATE}",
        "block = find_hole(size) ?:", "block = block ?:"),
    "a lock that is not atomic": locked_by(
        "static volatile int lock;", "while (lock) {} lock = 1;", "lock = 0;"),
}
OTHER_LOCKS = {
    "atomic_flag": locked_by("static atomic_flag lock;",
                             "while (atomic_flag_test_and_set(&lock)) {}",
                             "atomic_flag_clear(&lock);"),
    "tickets": locked_by(
        "static atomic_uint next, now;",
        "for (unsigned own = next++; now != own;) sched_yield();", "now++;"),
    "futex": locked_by(
        "static int lock;",
        "while (!__sync_bool_compare_and_swap(&lock, 0, 1))"
        " syscall(SYS_futex, &lock, FUTEX_WAIT_PRIVATE, 1, NULL);",
        "__sync_lock_release(&lock);"
        "syscall(SYS_futex, &lock, FUTEX_WAKE_PRIVATE, 1);"),
    "rwlock": locked_by(
        "static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;",
        "pthread_rwlock_wrlock(&lock);", "pthread_rwlock_unlock(&lock);"),
    "semaphore": locked_by(
        "static sem_t lock; static pthread_once_t once = PTHREAD_ONCE_INIT;"
        "static void set_up(void) { sem_init(&lock, 0, 1); }",
        "pthread_once(&once, set_up); sem_wait(&lock);", "sem_post(&lock);"),
    "C11": locked_by(
        "static mtx_t lock; static once_flag once = ONCE_FLAG_INIT;"
        "static void set_up(void) { mtx_init(&lock, mtx_plain); }",
        "call_once(&once, set_up); mtx_lock(&lock);", "mtx_unlock(&lock);"),
    "a constructor": locked_by(
        "static pthread_spinlock_t lock; __attribute__((constructor)) static "
        "void set_up(void) { pthread_spin_init(&lock, 0); }",
        "pthread_spin_lock(&lock);", "pthread_spin_unlock(&lock);"),
    "a destructor for each thread": draft(
        "void *myalloc(", "static pthread_key_t key;"
        "static void leave(void *arg) { (void)arg;"
        "  pthread_mutex_lock(&lock); find_hole(64);"
        "  pthread_mutex_unlock(&lock); }"
        "static void set_up(void) { pthread_key_create(&key, leave); }"
        "void *myalloc(",
        ALLOCATE, "static pthread_once_t once; pthread_once(&once, set_up);"
        f"pthread_setspecific(key, &key); {ALLOCATE}"),
}

NO_LOCK = "#define LOCK()\n#define UNLOCK()\n"
DESIGNS = {name: f"#define MODE {mode}\n{more}"
           + (HERE / "ladder/designs.c").read_text()
           for name, mode, more in (
               ("segregated", 3, ""), ("thread cache", 4, ""),
               ("one list", 2, ""), ("implicit", 1, ""),
               ("never coalesces", 3, "#define NOCOALESCE\n"),
               ("no lock", 3, NO_LOCK),
               ("no lock if optimised", 3,
                f"#ifdef __OPTIMIZE__\n{NO_LOCK}#endif\n"))}
