/* What each function of the malloc family must do when it is used rightly. */
#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "c23.h"
#include "program.h"

#define refuses(call, error) (errno = 0, is_refusal(call, error))

/* Volatile, or the compiler would warn of these odd arguments. */
static volatile size_t most = SIZE_MAX, none = 0, uneven = 5000;

static bool is_refusal(void *result, int error)
{
	bool refused = !result && errno == error;

	free(result);
	return refused;
}

static void check_and_free(void *ptr, size_t size, size_t alignment)
{
	require(ptr && (uintptr_t)ptr % alignment == 0);
	require(malloc_usable_size(ptr) >= size);
	memset(ptr, 0xff, malloc_usable_size(ptr));
	errno = EDOM;
	free(ptr);
	require(errno == EDOM);
}

static void size_zero_gives_unique_pointers(void)
{
	void *blocks[] = {
		malloc(0),
		malloc(0),
		calloc(0, 8),
		calloc(8, 0),
		realloc(NULL, 0),
		reallocarray(NULL, 0, 0),
		memalign(64, 0),
		aligned_alloc(64, 0),
		valloc(0),
		pvalloc(0),
		NULL,
	};
	const size_t count = sizeof(blocks) / sizeof(blocks[0]);

	require(!posix_memalign(&blocks[count - 1], 64, 0));
	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0; j < i; j++)
			require(blocks[i] != blocks[j]);
	}
	for (size_t i = 0; i < count; i++)
		check_and_free(blocks[i], 0, 8);
}

static void each_function_gives_its_size_and_alignment(size_t size)
{
	size_t page = (size_t)getpagesize();
	void *ptr = NULL;

	check_and_free(malloc(size), size, 16);
	check_and_free(aligned_alloc(256, size), size, 256);
	check_and_free(memalign(none, size), size, 16);
	check_and_free(memalign(128, size), size, 128);
	check_and_free(memalign(uneven, size), size, 8192);
	check_and_free(valloc(size), size, page);
	check_and_free(pvalloc(size), (size + page - 1) / page * page, page);
	require(!posix_memalign(&ptr, 64 * KIB, size));
	check_and_free(ptr, size, 64 * KIB);

	ptr = malloc(size);
	free_sized(ptr, size);
	require(!malloc_usable_size(ptr));
	ptr = aligned_alloc(64, size);
	free_aligned_sized(ptr, 64, size);
	require(!malloc_usable_size(ptr));
}

static void calloc_zeroes_and_realloc_keeps(size_t size)
{
	char *volatile ptr; /* or gcc warns of its use after a realloc() */
	char *grown, *shrunk;

	check_and_free(malloc(size), size, 16);
	ptr = calloc(size / 4, 4);
	require(ptr && !ptr[0] && !memcmp(ptr, ptr + 1, size - 1));

	strcpy(ptr, "contents");
	errno = EINVAL; /* an old error must not be taken for a bad pointer */
	require(is_refusal(realloc(ptr, most), ENOMEM));
	require(refuses(reallocarray(ptr, most / 2 + 2, 2), ENOMEM));
	grown = reallocarray(ptr, size, 3);
	require(grown && malloc_usable_size(grown) >= 3 * size);
	shrunk = realloc(grown, sizeof("contents"));
	require(shrunk && !strcmp(shrunk, "contents"));
	require(refuses(realloc(shrunk, 0), 0) && !malloc_usable_size(shrunk));
}

static void failures_set_errno(void)
{
	void *ptr = &ptr;

	require(refuses(malloc(most), ENOMEM));
	require(refuses(malloc(most / 16), ENOMEM));
	require(refuses(calloc(most / 2 + 2, 2), ENOMEM));
	require(refuses(aligned_alloc(64, most), ENOMEM));
	require(refuses(memalign(64, most), ENOMEM));
	require(refuses(valloc(most), ENOMEM));
	require(refuses(pvalloc(most), ENOMEM));
	require(refuses(aligned_alloc(most, 1), EINVAL));
	require(refuses(memalign(most, 1), EINVAL));

	require(posix_memalign(&ptr, 64, most) == ENOMEM);
	require(posix_memalign(&ptr, 24, 1) == EINVAL);
	require(posix_memalign(&ptr, 2, 1) == EINVAL);
	require(ptr == &ptr);
}

static void null_is_harmless(void)
{
	free(NULL);
	free_sized(NULL, 5);
	free_aligned_sized(NULL, 64, 5);
	require(!malloc_usable_size(NULL));
}

static void libcs_own_blocks_come_from_the_same_place(void)
{
	char *text = NULL;

	require(asprintf(&text, "%20000d", 1) == 20000);
	check_and_free(text, 20001, 16);
	check_and_free(strdup("text"), sizeof("text"), 8);
}

static void trim_says_whether_anything_went_back(void)
{
	check_and_free(malloc(8 * MIB), 8 * MIB, 16);
	require(malloc_trim(0) == 1);
	require(malloc_trim(0) == 0);
}

void call_every_function(void)
{
	size_zero_gives_unique_pointers();
	for (size_t size = 100; size < MIB; size *= 90) {
		each_function_gives_its_size_and_alignment(size);
		calloc_zeroes_and_realloc_keeps(size);
	}
	check_and_free(malloc(40 * MIB), 40 * MIB, 16);
	failures_set_errno();
	null_is_harmless();
	libcs_own_blocks_come_from_the_same_place();
	trim_says_whether_anything_went_back();
}
