/* The printf that never allocates, against libc's. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/testing.h"
#include "vmalloc/lib/vm_print.h"

/* More than a pipe holds. */
#define LONG_OUTPUT 200000

#define expect_as_libc(...)                                                 \
	do {                                                                \
		char ours[200], libcs[200];                                 \
		size_t length = vm_format(ours, sizeof(ours), __VA_ARGS__); \
		snprintf(libcs, sizeof(libcs), __VA_ARGS__);                \
		ck_assert_str_eq(ours, libcs);                              \
		expect_size(length, strlen(libcs));                         \
	} while (0)

TEST(numbers_of_every_size_print_as_libc_prints_them)
{
	expect_as_libc("%d %d %d %d", 0, -1, INT_MAX, INT_MIN);
	expect_as_libc("%ld %lld %zd", LONG_MIN, LLONG_MIN, (ssize_t)-5);
	expect_as_libc("%u %lu %llu %zu", ~0u, ULONG_MAX, ULLONG_MAX, SIZE_MAX);
	expect_as_libc("%x %lx %p", 0xabcdefu, ULONG_MAX, (void *)0x1234);
}

TEST(widths_and_flags_work_as_in_libc)
{
	expect_as_libc("[%5d] [%-5d] [%05d] [%2d]", -42, -42, -42, 1234);
	expect_as_libc("[%12s] [%-12s] [%3c] 100%%", "ab", "ab", 'c');
	expect_as_libc("[%*u] [%*u] [%-*s] [%08zx]", 4, 7u, -4, 7u, 3, "a",
		       (size_t)255);
}

/* The compiler would refuse these formats if it could see them. */
static const char *format_unchecked(const char *format, ...)
{
	static char text[50];
	va_list args;

	va_start(args, format);
	vm_vformat(text, sizeof(text), format, args);
	va_end(args);
	return text;
}

TEST(odd_formats_and_arguments_are_shown_safely)
{
	ck_assert_str_eq(format_unchecked("%s", (char *)NULL), "(null)");
	ck_assert_str_eq(format_unchecked("%-04d|", 1), "1   |");
	ck_assert_str_eq(format_unchecked("%d %5f %s", 1, 2.0, "x"),
			 "1 %5f %s");
	ck_assert_str_eq(format_unchecked("50%"), "50%");
}

TEST(format_cuts_its_output_to_fit)
{
	char text[8] = "-------";

	expect_size(vm_format(text, 0, "abc"), 0);
	ck_assert_str_eq(text, "-------");
	expect_size(vm_format(text, 4, "%d", 123456), 3);
	ck_assert_mem_eq(text, "123\0---", sizeof(text));
	expect_size(vm_format(text, 1, "abc"), 0);
	ck_assert_str_eq(text, "");
}

TEST(printing_to_a_bad_descriptor_returns_and_keeps_errno)
{
	errno = EDOM;
	vm_print(-1, "%*s", 2000, "lost");
	ck_assert_int_eq(errno, EDOM);
}

static int ends[2];

static void write_or_read(size_t thread)
{
	size_t total = 0;
	char bytes[64], last = 0;
	ssize_t n;

	if (thread == 0) {
		vm_print(ends[1], "%*s", LONG_OUTPUT, "!");
		close(ends[1]);
		return;
	}
	while ((n = read(ends[0], bytes, sizeof(bytes))) > 0) {
		total += (size_t)n;
		last = bytes[n - 1];
	}
	expect_size(total, LONG_OUTPUT);
	ck_assert_int_eq(last, '!');
}

TEST(long_output_arrives_whole_even_through_a_nonblocking_pipe)
{
	expect_ok(pipe(ends));
	expect_ok(fcntl(ends[1], F_SETFL, O_NONBLOCK));
	run_threads(2, write_or_read);
}
