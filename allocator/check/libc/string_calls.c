/*
 * The debug libmyalloc.so: checked versions of the functions of <string.h>.
 * With _FORTIFY_SOURCE, a compiler calls those whose names end in _chk instead.
 */
#include "call_checks.h"

#if MYALLOC_DEBUG
#include <ctype.h>
#include <string.h>
#include <wchar.h>

/* Compilers use memcpy() to assign a structure, even to itself. */
static void check_copy(const struct libc_call *call, void *to, const void *from,
		       size_t size, bool may_overlap)
{
	myalloc_check_range(call, from, size, false);
	myalloc_check_range(call, to, size, true);
	if (!may_overlap && to != from)
		myalloc_check_apart(call, to, size, from, size);
}

/* With a @max other than SIZE_MAX, it is strncpy(), which writes that much. */
static void check_string_copy(const struct libc_call *call, char *to,
			      const char *from, size_t max)
{
	size_t read = min_size(myalloc_check_string(call, from, max) + 1, max);

	myalloc_check_range(call, to, max == SIZE_MAX ? read : max, true);
	myalloc_check_apart(call, to, read, from, read);
}

static void check_append(const struct libc_call *call, char *to,
			 const char *from, size_t max)
{
	size_t kept = myalloc_check_string(call, to, SIZE_MAX);
	size_t added = myalloc_check_string(call, from, max);

	myalloc_check_range(call, to + kept, added + 1, true);
	myalloc_check_apart(call, to + kept, added + 1, from,
			    min_size(added + 1, max));
}

/* A comparison stops at the first difference, so a string need not end. */
static void check_compare(const struct libc_call *call, const char *a,
			  const char *b, size_t max,
			  int (*compare)(const char *, const char *, size_t))
{
	size_t room_a = myalloc_room_at(a), room_b = myalloc_room_at(b);
	size_t room = min_size(room_a, room_b);

	if (room < max && (!room || !compare(a, b, room)))
		myalloc_check_string(call, room == room_a ? a : b, max);
}

/* A search reads as far as what it finds, or else the whole string. */
static void check_search(const struct libc_call *call, const char *text,
			 const char *found)
{
	if (found)
		myalloc_check_range(call, text, (size_t)(found - text) + 1,
				    false);
	else
		myalloc_check_string(call, text, SIZE_MAX);
}

/* A conversion reads one byte past its number, so that must be in the block. */
static void check_number(const struct libc_call *call, const char *text,
			 int base, bool is_real)
{
	size_t room = myalloc_room_at(text), at = 0;

	if (room == SIZE_MAX || (base && base < 10))
		return;
	while (at < room && isspace((unsigned char)text[at]))
		at++;
	at += at < room && (text[at] == '-' || text[at] == '+');
	if (!base && at < room && text[at] == '0') /* octal or hexadecimal */
		return;
	for (; at < room; at++) {
		if (is_real && text[at] == '.')
			is_real = false;
		else if (text[at] < '0' || text[at] > '9')
			return;
	}
	myalloc_check_string(call, text, SIZE_MAX);
}

#define TO_INTEGER(type, name)                                             \
	CHECK_BEFORE(type, name, (const char *text, char **end, int base), \
		     (text, end, base),                                    \
		     check_number(&call, text, base, false))

/* Each of these defines a function and its _chk version. */

#define SIZED(type, name, checks)                                            \
	CHECK_BEFORE(type, name, (void *to, const void *from, size_t size),  \
		     (to, from, size), checks)                               \
	CHECK_BEFORE(type, __##name##_chk,                                   \
		     (void *to, const void *from, size_t size, size_t room), \
		     (to, from, size, room), checks)

#define UNSIZED(name, checks)                                                \
	CHECK_BEFORE(char *, name, (char *to, const char *from), (to, from), \
		     checks)                                                 \
	CHECK_BEFORE(char *, __##name##_chk,                                 \
		     (char *to, const char *from, size_t room),              \
		     (to, from, room), checks)

/* clang-format off */
SIZED(void *, memcpy, check_copy(&call, to, from, size, false))
SIZED(void *, mempcpy, check_copy(&call, to, from, size, false))
SIZED(void *, memmove, check_copy(&call, to, from, size, true))
SIZED(char *, strncpy, check_string_copy(&call, to, from, size))
SIZED(char *, stpncpy, check_string_copy(&call, to, from, size))
SIZED(char *, strncat, check_append(&call, to, from, size))
UNSIZED(strcpy, check_string_copy(&call, to, from, SIZE_MAX))
UNSIZED(stpcpy, check_string_copy(&call, to, from, SIZE_MAX))
UNSIZED(strcat, check_append(&call, to, from, SIZE_MAX))

CHECK_BEFORE(void *, memset, (void *to, int byte, size_t size),
	     (to, byte, size), WRITES(to, size))
CHECK_BEFORE(void *, __memset_chk,
	     (void *to, int byte, size_t size, size_t room),
	     (to, byte, size, room), WRITES(to, size))
CHECK_BEFORE(void, bzero, (void *to, size_t size), (to, size), WRITES(to, size))
CHECK_BEFORE(void, explicit_bzero, (void *to, size_t size), (to, size),
	     WRITES(to, size))
CHECK_OUTPUT(wchar_t *, wcscpy, (wchar_t *to, const wchar_t *from), (to, from),
	     to)

CHECK_BEFORE(size_t, strlen, (const char *text), (text), READS_STRING(text))
CHECK_BEFORE(size_t, strnlen, (const char *text, size_t max), (text, max),
	     myalloc_check_string(&call, text, max))
CHECK_BEFORE(char *, strdup, (const char *text), (text), READS_STRING(text))
CHECK_BEFORE(char *, strndup, (const char *text, size_t max), (text, max),
	     myalloc_check_string(&call, text, max))
CHECK_BEFORE(char *, strrchr, (const char *text, int byte), (text, byte),
	     READS_STRING(text))
CHECK_AFTER(size_t, wcslen, (const wchar_t *text), (text),
	    READS(text, (result + 1) * sizeof(*text)))

CHECK_BEFORE(int, memcmp, (const void *a, const void *b, size_t size),
	     (a, b, size), READS(a, size); READS(b, size))
CHECK_BEFORE(int, strcmp, (const char *a, const char *b), (a, b),
	     check_compare(&call, a, b, SIZE_MAX, strncmp))
CHECK_BEFORE(int, strncmp, (const char *a, const char *b, size_t max),
	     (a, b, max), check_compare(&call, a, b, max, strncmp))
CHECK_BEFORE(int, strcasecmp, (const char *a, const char *b), (a, b),
	     check_compare(&call, a, b, SIZE_MAX, strncasecmp))
CHECK_BEFORE(int, strncasecmp, (const char *a, const char *b, size_t max),
	     (a, b, max), check_compare(&call, a, b, max, strncasecmp))

CHECK_AFTER(char *, memchr, (const char *start, int byte, size_t size),
	    (start, byte, size),
	    READS(start, result ? (size_t)(result - start) + 1 : size))
CHECK_AFTER(char *, strchr, (const char *text, int byte), (text, byte),
	    check_search(&call, text, result))
CHECK_AFTER(char *, strstr, (const char *text, const char *part), (text, part),
	    check_search(&call, text, result); READS_STRING(part))
CHECK_AFTER(char *, strpbrk, (const char *text, const char *set), (text, set),
	    check_search(&call, text, result))
CHECK_AFTER(size_t, strspn, (const char *text, const char *set), (text, set),
	    READS(text, result + 1))
CHECK_AFTER(size_t, strcspn, (const char *text, const char *set), (text, set),
	    READS(text, result + 1))

CHECK_BEFORE(int, atoi, (const char *text), (text),
	     check_number(&call, text, 10, false))
CHECK_BEFORE(long, atol, (const char *text), (text),
	     check_number(&call, text, 10, false))
CHECK_BEFORE(double, atof, (const char *text), (text),
	     check_number(&call, text, 10, true))
CHECK_BEFORE(double, strtod, (const char *text, char **end), (text, end),
	     check_number(&call, text, 10, true))
TO_INTEGER(long, strtol)
TO_INTEGER(unsigned long, strtoul)
#if __GLIBC_PREREQ(2, 38)
TO_INTEGER(long, __isoc23_strtol)
TO_INTEGER(unsigned long, __isoc23_strtoul)
#endif

CHECK_BEFORE(void, qsort,
	     (void *array, size_t count, size_t size, void *compare),
	     (array, count, size, compare),
	     WRITES(array, count > 1 ? count * size : 0))
/* clang-format on */
#endif
