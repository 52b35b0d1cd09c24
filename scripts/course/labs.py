"""The manifest: which functions each lab asks for, and which tests grade them.

A file of the libraries goes by its bare name, wherever in its layer it lies;
others are named from the top of the tree. Lists are words with spaces between
them, and tests may be shell patterns. Generation fails if a file, a function
or a test named here is gone.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from grading.errors import CourseError

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
LAYERS = ("vmalloc", "memblock", "heap", "allocator")
OWN = "scripts/course/labs"
SHIM = "allocator/shim"  # in a layer's folder, but not in its archive
INTERCEPTORS = "allocator/check/libc"  # the same, and only for debug builds

# A lab keeps all its headers in one folder, so its includes name none.
FOLDER_IN_INCLUDE = re.compile(
    rf'(?m)(?<=^#include ")(?:{"|".join(LAYERS)}|tests)/(?:\w+/)*')


@dataclass(frozen=True)
class Step:
    title: str  # a heading of the lab's handout.md
    tests: str  # none, for the step that is graded by measuring
    writes: str = ""  # the functions that it starts
    revisits: str = ""  # earlier ones that it also tries
    category: str = "correctness"
    search: str = ""  # the test that looks for a short failing sequence


@dataclass(frozen=True)
class Workload:
    name: str
    trace: str  # in tests/traces/
    requests: int  # how many of its first requests
    settings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Lab:
    name: str
    files: str  # the student's; inline functions go to the first
    test_files: str
    steps: tuple[Step, ...]
    valgrind: str  # the tests that run again under Valgrind
    prerequisites: str  # completes "Before you start, you should know"
    chapters: tuple[int, ...]  # of the tour
    inline_header: str = ""  # holds some of the functions
    # For older solutions: functions of that header that have been renamed.
    former_names: dict[str, str] = field(default_factory=dict)
    needs: dict[str, str] = field(default_factory=dict)  # given statics
    from_scratch: bool = False  # the starter keeps nothing but the heads
    layers: tuple[str, ...] = LAYERS  # prebuilt, but for the student's files
    shim: str = SHIM  # a file, or a folder of them
    heap_flags: tuple[str, ...] = ()
    # By header, macros whose value the handout states: solutions may rely on
    # it, so the lab keeps it when the libraries change.
    pinned: dict[str, dict[str, int]] = field(default_factory=dict)
    watch_records: bool = False  # see kit/valgrind_records.c
    may_map: bool = False
    slowdown: int = 1  # divides the rounds of the random tests
    run_settings: str = ""
    measures: tuple[str, ...] = ()  # those that can earn points
    workloads: tuple[Workload, ...] = ()  # timed by kit/measure.c
    traces: str = ""  # unless course.ini names others: see traces.py
    header: str = ""  # of the student's files, if no layer has it
    optional: str = ""  # functions that a student may add for the tests
    # Headers that the libraries no longer have, but older solutions include.
    former_headers: str = ""
    rounds: str = ""  # names for the rounds of a repeated test

    @property
    def asked(self) -> list[str]:
        return [name for step in self.steps for name in step.writes.split()]

    @property
    def file_names(self) -> list[str]:
        return [Path(path).name for path in self.files.split()]


VMALLOC = Lab(
    "vmalloc",
    files="vmalloc.c vm_kernel.c",
    prerequisites="C pointers, `errno`, what a system call and a page are, "
                  "and how to use a mutex",
    chapters=(1,),
    needs={"vmalloc_aligned": "set_total"},
    may_map=True,
    former_headers=f"{OWN}/vmalloc/vm_watch.h {OWN}/vmalloc/vm_fault.h",
    test_files="tests/vmalloc/contract.c tests/vmalloc/contract_pages.c "
               f"{OWN}/vmalloc/system_calls.c {OWN}/vmalloc/locking.c "
               f"{OWN}/vmalloc/spy.c",
    steps=(
        Step("Map a region",
             "the_page_size_* a_region_is_page_aligned_* lengths_* "
             "a_length_of_zero_* a_refusal_by_the_kernel_* a_hint_never_* "
             "an_injected_fault_*",
             writes="vmalloc_page_size vm_kernel_map vmalloc_aligned"),
        Step("Free a region", "vmfree_* a_hint_is_taken_*",
             writes="vm_kernel_unmap vmfree"),
        Step("Find, list and clean up", "find_region_* dump_* cleanup_*",
             writes="vmalloc_find_region vmalloc_dump vmalloc_cleanup"),
        Step("The limit", "the_limit_* a_limit_*",
             revisits="vmalloc_aligned"),
        Step("Alignment and flags",
             "aligned_regions_* an_aligned_region_* padding_* "
             "bad_alignments_* pages_are_resident_* noreserve_* huge_pages_*",
             writes="vm_kernel_prefault",
             revisits="vm_kernel_map vmalloc_aligned"),
        Step("Resize",
             "growing_* a_region_that_moves_* shrinking_* a_refused_resize_* "
             "only_growth_*", writes="vm_kernel_remap vmalloc_resize"),
        Step("Discard", "discard*",
             writes="vm_kernel_discard vmalloc_discard"),
        Step("Many regions",
             "thousands_of_regions_* regions_can_all_be_found_* random_*",
             revisits="vmalloc_aligned vmfree vmalloc_resize",
             category="invariants"),
        Step("Threads", "every_call_waits_* threads_* racing_threads_*",
             revisits="vmalloc_aligned vmfree vmalloc_resize "
                      "vmalloc_find_region vmalloc_dump vmalloc_cleanup",
             category="threads")),
    valgrind="vmfree_refuses_* cleanup_* growing_* random_*")

MEMBLOCK = Lab(
    "memblock",
    files="memblock.c",
    prerequisites="C pointers, structs and doubly linked lists",
    chapters=(2,),
    watch_records=True,
    slowdown=4,
    run_settings="MYALLOC_SLABS=0",
    test_files="tests/memblock/contract.c tests/memblock/link.c "
               f"{OWN}/memblock/pools.c {OWN}/memblock/huge_blocks.c",
    steps=(
        Step("Create", "create_*", writes="mem_block_create_in"),
        Step("Contains", "a_block_contains_*", writes="mem_block_contains"),
        Step("Link and destroy",
             "link_* destroy_* a_reused_record_* the_last_record_*",
             writes="mem_block_link mem_block_destroy",
             revisits="mem_block_create_in"),
        Step("Split", "split_*", writes="mem_block_split"),
        Step("Merge", "merge_grows_* merge_makes_* merge_refuses_*",
             writes="mem_block_merge"),
        Step("Verify", "verify_*", writes="mem_block_verify"),
        Step("Running out, and long runs",
             "running_out_* merge_and_destroy_* random_*",
             revisits="mem_block_split mem_block_merge mem_block_destroy",
             category="invariants"),
        Step("Threads", "threads_*", category="threads",
             revisits="mem_block_split mem_block_merge")),
    valgrind="create_records_* destroy_* merge_grows_* random_*")

WALKS = "heap_first_fit heap_best_fit heap_worst_fit"
ANY_SEQUENCE = "no_sequence_of_any_requests_goes_wrong"

HEAP = Lab(
    "heap",
    files="heap_fit.c heap_split.c",
    prerequisites="C pointers, doubly linked lists and alignment",
    chapters=(2, 3),
    heap_flags=("-DHEAP_SEARCH_BY_LIST=1",),
    watch_records=True,
    slowdown=5,
    rounds="first fit,best fit,worst fit",
    run_settings="MYALLOC_SLABS=0",
    test_files=f"{OWN}/heap/walks.c tests/heap/contract.c "
               "tests/heap/contract_growth.c tests/heap/contract_model.c "
               f"tests/heap/contract_threads.c {OWN}/heap/shortest_failure.c "
               f"{OWN}/heap/side_effects.c "
               "tests/heap/layout.c tests/heap/model.c",
    steps=(
        Step("First fit", "first_fit_wants_* first_fit_stops_*",
             writes="heap_first_fit",
             search="no_sequence_of_allocations_goes_wrong"),
        Step("Split",
             "a_request_for_the_whole_* allocation_takes_* sizes_round_up_* "
             "a_full_contiguous_heap_* no_sequence_of_allocations_*",
             writes="heap_split",
             search="no_sequence_of_allocations_goes_wrong"),
        Step("Coalesce",
             "free_between_* free_merges_* first_fit_takes_* "
             "no_sequence_with_frees_*", writes="heap_coalesce",
             search="no_sequence_with_frees_goes_wrong"),
        Step("Best fit", "best_fit_* no_sequence_under_best_*",
             writes="heap_best_fit",
             search="no_sequence_under_best_fit_goes_wrong"),
        Step("Worst fit", "worst_fit_* no_sequence_under_worst_*",
             writes="heap_worst_fit",
             search="no_sequence_under_worst_fit_goes_wrong"),
        Step("Aligned requests",
             "aligned_walks_* an_aligned_* aligned_fits_* "
             "no_sequence_with_alignments_*", revisits=f"heap_split {WALKS}",
             search="no_sequence_with_alignments_goes_wrong"),
        Step("Deferred coalescing",
             "deferred_* ending_the_deferral_* no_sequence_with_deferred_*",
             writes="heap_coalesce_all",
             search="no_sequence_with_deferred_merges_goes_wrong"),
        Step("Regions, and running out",
             "blocks_never_merge_* a_split_that_lacks_* "
             "free_and_exact_fits_*",
             revisits="heap_split heap_coalesce heap_coalesce_all"),
        Step("Long runs", f"{ANY_SEQUENCE} *_matches_the_model",
             revisits=f"heap_split heap_coalesce heap_coalesce_all {WALKS}",
             category="invariants", search=ANY_SEQUENCE),
        Step("Threads", "threads_*", category="threads",
             revisits=f"heap_split heap_coalesce heap_coalesce_all {WALKS}")),
    valgrind="free_merges_with_both_* an_aligned_request_* deferred_* "
             "a_heap_whose_strategy_*",
    workloads=tuple(
        Workload(f"{strategy}-fit", "git", 3000,
                 {"MYALLOC_SLABS": "0", "MYALLOC_STRATEGY": strategy})
        for strategy in ("first", "best", "worst")))

SLAB = Lab(
    "slab",
    files="slab.c",
    prerequisites="C pointers, singly linked lists, threads, and C11 atomics "
                  "with compare-and-swap",
    chapters=(5, 6, 8, 9),
    inline_header="slab.h",
    former_names={"myalloc_slab_watch": "myalloc_slab_set_trigger"},
    pinned={"internal.h": {"SLAB_SHIFT": 14}},
    test_files=f"{OWN}/slab/one_slab.c {OWN}/slab/races.c "
               f"{OWN}/slab/whole_allocator.c",
    steps=(
        Step("Set up a slab", "init_*", writes="myalloc_slab_init"),
        Step("From address to index", "index_*", writes="slab_index",
             revisits="myalloc_slab_init"),
        Step("Hand out objects", "pop_*", writes="slab_has_object slab_pop"),
        Step("Check a pointer", "only_the_first_byte_* an_object_on_a_list_*",
             writes="slab_is_live"),
        Step("The owner frees", "a_local_free_*", writes="slab_push_local"),
        Step("Another thread frees", "a_public_free_*",
             writes="myalloc_slab_push_public"),
        Step("Take the public list", "activate_*",
             writes="myalloc_slab_activate"),
        Step("The whole allocator", "myalloc_* myfree_*",
             revisits="slab_pop slab_push_local myalloc_slab_push_public "
                      "myalloc_slab_activate", category="invariants"),
        Step("Races", "racing_* threads_*", category="threads",
             revisits="myalloc_slab_push_public myalloc_slab_activate")),
    valgrind="a_public_free_goes_* activate_takes_* myalloc_reuses_*",
    workloads=(Workload("perl", "perl", 20000),
               Workload("python", "python", 20000)))

BOTH = "myalloc myfree"
WHOLE = f"{OWN}/allocator"
BASIC_TESTS = (f"{WHOLE}/blocks.c {WHOLE}/pointers.c {WHOLE}/random_runs.c "
               f"{WHOLE}/support.c")

ALLOCATOR_1 = Lab(
    "allocator",
    files=f"{WHOLE}/v1/myalloc.c",
    header=f"{WHOLE}/v1/myalloc.h",
    prerequisites="C pointer arithmetic and casts, bit operations, splitting "
                  "and coalescing, and how to use a mutex and `gdb`",
    chapters=(1, 2, 3, 11),
    from_scratch=True,
    layers=("vmalloc",),
    shim=f"{WHOLE}/shim.c",
    test_files=f"{BASIC_TESTS} {WHOLE}/v1/timer_races.c",
    steps=(
        Step("Hand out blocks",
             "a_block_lies_* a_size_of_zero_* blocks_* small_blocks_*",
             writes="myalloc"),
        Step("Free and reuse", "free_* freed_blocks_*", writes="myfree",
             revisits="myalloc"),
        Step("Run out of memory",
             "huge_sizes_* the_first_call_* at_the_limit_*", revisits=BOTH),
        Step("Split and coalesce", "memory_freed_*", revisits=BOTH),
        Step("Refuse bad pointers", "a_second_free_* a_pointer_*",
             revisits="myfree"),
        Step("Long runs", "random_*", revisits=BOTH, category="invariants"),
        Step("Threads", "threads_*", revisits=BOTH, category="threads")),
    valgrind="blocks_of_every_* free_leaves_* random_requests_keep_*",
    measures=("utilisation", "speed"),
    workloads=tuple(Workload(trace, trace, 30000)
                    for trace in ("cc1", "perl", "python")))

ALLOCATIONS = "no_sequence_of_allocations_goes_wrong"
FREES = "no_sequence_with_frees_goes_wrong"
LONG = "no_long_sequence_goes_wrong"
REALLOCS = "no_sequence_with_reallocs_goes_wrong"

# For each of those steps: the tests that version 2 adds, and its search.
ADDED = ((ALLOCATIONS, ALLOCATIONS), (FREES, FREES), ("", FREES), ("", FREES),
         ("a_forged_*", FREES), (LONG, LONG), ("racing_first_calls_*", LONG))

ALLOCATOR = replace(
    ALLOCATOR_1,
    files=f"{WHOLE}/myalloc.c",
    header=f"{WHOLE}/myalloc.h",
    optional="allocator_verify",
    test_files=f"{BASIC_TESTS} {WHOLE}/resize.c {WHOLE}/shortest_failure.c "
               f"{WHOLE}/shortcuts.c",
    steps=(
        *(replace(step, tests=f"{step.tests} {tests}", search=search)
          for step, (tests, search) in zip(ALLOCATOR_1.steps, ADDED)),
        Step("Resize", f"realloc_* {REALLOCS}", writes="myrealloc",
             search=REALLOCS),
        Step("Tune", "")),
    workloads=(),
    traces="cc1 perl python coalescing alternating growth survivors")

LABS = {lab.name: lab for lab in (VMALLOC, MEMBLOCK, HEAP, SLAB, ALLOCATOR)}

# What a course.ini of version 1 grades. Its lists of tests never change.
LABS_1 = {**LABS, "allocator": ALLOCATOR_1,
          "heap": replace(HEAP, measures=("speed",)),
          "slab": replace(SLAB, measures=("speed",))}


def lab_named(name: str, version: int) -> Lab:
    if name not in LABS:
        raise CourseError(f"LAB is {name!r}, but must be one of: "
                          + ", ".join(LABS))
    return (LABS_1 if version == 1 else LABS)[name]


def sources_in(folder: str, pattern: str) -> list[str]:
    """The files in that folder and below it, from the top of the tree."""
    return sorted(str(path.relative_to(ROOT))
                  for path in (ROOT / folder).rglob(pattern)
                  if path.is_file() and "__pycache__" not in path.parts)


def locate(name: str) -> str:
    """The path of a file that the manifest names."""
    if "/" in name:
        return name
    found = [path for layer in LAYERS for path in sources_in(layer, name)]
    if len(found) != 1:
        raise CourseError(f"the course kit needs one {name} in the libraries, "
                          f"but there are {len(found)}: see "
                          "scripts/course/labs.py")
    return found[0]


def read_source(path: str) -> str:
    try:
        text = (ROOT / locate(path)).read_text(encoding="utf-8")
        return FOLDER_IN_INCLUDE.sub("", text)
    except FileNotFoundError:
        raise CourseError(f"the course kit needs {path}, which is gone: see "
                          "scripts/course/labs.py") from None
