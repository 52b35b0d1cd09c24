/* Detect Valgrind and the sanitizers, and mark bytes for AddressSanitizer. */
#include "vm_tools.h"

#if MYALLOC_DEBUG
atomic_bool vm_tools_cover_backend;

/* Valgrind's other tools, such as Callgrind, ignore Memcheck's requests. */
bool vm_tools_is_memcheck(void)
{
	bool answered = false;

	MEMCHECK(answered = VALGRIND_MAKE_MEM_DEFINED(&answered, 0) != 0);
	return answered;
}

size_t vm_tools_memcheck_bytes(void)
{
	unsigned long bytes[4] = { 0 };

	MEMCHECK(VALGRIND_DO_QUICK_LEAK_CHECK);
	MEMCHECK(VALGRIND_COUNT_LEAKS(bytes[0], bytes[1], bytes[2], bytes[3]));
	return bytes[0] + bytes[1] + bytes[2] + bytes[3];
}

void __sanitizer_set_report_path(const char *path) __attribute__((weak));

bool vm_tools_own_the_process(void)
{
	bool under_valgrind = false;

	MEMCHECK(under_valgrind = RUNNING_ON_VALGRIND);
	return under_valgrind || __sanitizer_set_report_path;
}
#endif

#if UNDER_ASAN
/* From <sanitizer/...>, which not every compiler's package installs. */
void __asan_poison_memory_region(const volatile void *start, size_t length);
void __asan_unpoison_memory_region(const volatile void *start, size_t length);
void *__asan_region_is_poisoned(void *start, size_t length);

/*
 * Marking bytes costs an eighth of their size in real memory. So only the front
 * of a huge range is poisoned, and what is clean is not unpoisoned again.
 */
#define POISON_MAX (8 * MIB)
#define UNPOISON_STEP (256 * KIB)

void vm_asan_poison(const void *start, size_t length)
{
	__asan_poison_memory_region(start, min_size(length, POISON_MAX));
}

void vm_asan_unpoison(const void *start, size_t length)
{
	for (size_t done = 0; done < length; done += UNPOISON_STEP) {
		size_t step = min_size(length - done, UNPOISON_STEP);
		char *at = (char *)start + done;

		if (__asan_region_is_poisoned(at, step))
			__asan_unpoison_memory_region(at, step);
	}
}
#endif
