/*
 * The debug libmyalloc.so: checked versions of printf() and scanf(), and of
 * their relatives.
 */
#include "call_checks.h"

#if MYALLOC_DEBUG
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define SCANNED_MAX 32

/* One conversion of a format for printf(), such as "%-8.*s". */
struct conversion {
	char letter;
	bool is_long, is_long_double;
	size_t precision; /* SIZE_MAX if there is none */
};

/* @at is just past the %. It takes the arguments of any *. Returns the end. */
static const char *parse_conversion(const char *at, va_list *args,
				    struct conversion *out)
{
	*out = (struct conversion){ .precision = SIZE_MAX };
	at += strspn(at, "-+ #'I" DIGITS);
	if (*at == '*' && !strspn(++at, DIGITS))
		(void)va_arg(*args, int);
	if (at[0] == '.' && at[1] == '*' && !strspn(at + 2, DIGITS)) {
		int precision = va_arg(*args, int);

		out->precision = precision < 0 ? SIZE_MAX : (size_t)precision;
		at += 2;
	} else if (*at == '.') {
		size_t digits = strspn(++at, DIGITS);

		out->precision = digits ? strtoul(at, NULL, 10) : 0;
		at += digits;
	}
	for (; *at && strchr("hlLqjzZt", *at); at++) {
		out->is_long_double |= *at == 'L' || *at == 'q' ||
				       (*at == 'l' && out->is_long);
		out->is_long |= *at != 'h';
	}
	out->letter = *at;
	return at + (*at != '\0');
}

/* False for a conversion that is not understood, such as "%1$s". */
static bool skip_argument(const struct conversion *conversion, va_list *args)
{
	char letter = conversion->letter;

	if (letter && strchr("aAeEfFgG", letter)) {
		if (conversion->is_long_double)
			(void)va_arg(*args, long double);
		else
			(void)va_arg(*args, double);
	} else if (letter && strchr("diouxXbBcCpnsS", letter)) {
		(void)va_arg(*args,
			     long); /* an int or a pointer takes as much room */
	} else {
		return letter == '%' || letter == 'm';
	}
	return true;
}

/* Check each string that is printed. @size bytes at @to are to be written. */
static void check_format(const struct libc_call *call, const char *format,
			 va_list given, const char *to, size_t size)
{
	struct conversion conversion;
	va_list args;

	if (!format || !is_checked(call))
		return;
	myalloc_check_string(call, format, SIZE_MAX);
	va_copy(args, given);
	for (const char *at = format; (at = strchr(at, '%'));) {
		at = parse_conversion(at + 1, &args, &conversion);
		if (conversion.letter == 's' && !conversion.is_long) {
			const char *text = va_arg(args, const char *);

			/* snprintf() empties its buffer before it reads that. */
			if (text &&
			    myalloc_check_string(call, text,
						 conversion.precision) &&
			    text == to)
				myalloc_check_apart(
					call, to, size, text,
					strnlen(text, conversion.precision));
		} else if (!skip_argument(&conversion, &args)) {
			break;
		}
	}
	va_end(args);
}

/*
 * Define a function that takes a va_list, and the one that takes "...". Both
 * pass the call on to @work, with the list as args.
 */
#define BOTH_FORMS(name, v_name, parameters, work)                       \
	INTERCEPT(int, v_name, UNWRAP parameters, const char *format,    \
		  va_list args)                                          \
	{                                                                \
		THIS_CALL(v_name);                                       \
		int result;                                              \
                                                                         \
		work;                                                    \
		return result;                                           \
	}                                                                \
	INTERCEPT(int, name, UNWRAP parameters, const char *format, ...) \
	{                                                                \
		THIS_CALL(name);                                         \
		va_list args;                                            \
		int result;                                              \
                                                                         \
		va_start(args, format);                                  \
		work;                                                    \
		va_end(args);                                            \
		return result;                                           \
	}

#define PRINT_TO_FILE(name, v_name, parameters, arguments)     \
	BOTH_FORMS(name, v_name, parameters,                   \
		   check_format(&call, format, args, NULL, 0); \
		   result = REAL(v_name)(UNWRAP arguments, format, args))

/* sprintf(text, "%s...", text) works in glibc, so its @size is given as 0. */
#define PRINT_TO_TEXT(name, v_name, parameters, arguments, written, size) \
	BOTH_FORMS(name, v_name, parameters,                              \
		   struct output output =                                 \
			   myalloc_before_output(&call, written);         \
		   check_format(&call, format, args, to, size);           \
		   result = REAL(v_name)(UNWRAP arguments, format, args); \
		   myalloc_after_output(&call, output))

/* clang-format off */
PRINT_TO_FILE(fprintf, vfprintf, (FILE *file), (file))
PRINT_TO_FILE(dprintf, vdprintf, (int fd), (fd))
PRINT_TO_FILE(__printf_chk, __vprintf_chk, (int flag), (flag))
PRINT_TO_FILE(__fprintf_chk, __vfprintf_chk, (FILE *file, int flag),
	      (file, flag))
PRINT_TO_TEXT(sprintf, vsprintf, (char *to), (to), to, 0)
PRINT_TO_TEXT(__sprintf_chk, __vsprintf_chk, (char *to, int flag, size_t room),
	      (to, flag, room_for(output, room)), to, 0)
PRINT_TO_TEXT(snprintf, vsnprintf, (char *to, size_t size), (to, size),
	      size ? to : NULL, size)
PRINT_TO_TEXT(__snprintf_chk, __vsnprintf_chk,
	      (char *to, size_t size, int flag, size_t room),
	      (to, size, flag, room_for(output, room)), size ? to : NULL, size)
CHECK_OUTPUT(size_t, strftime,
	     (char *to, size_t size, const char *format, const void *time),
	     (to, size, format, time), size ? to : NULL)
/* clang-format on */

INTERCEPT(int, vprintf, const char *format, va_list args)
{
	THIS_CALL(vprintf);

	check_format(&call, format, args, NULL, 0);
	return REAL(vprintf)(format, args);
}

INTERCEPT(int, printf, const char *format, ...)
{
	THIS_CALL(printf);
	va_list args;
	int result;

	va_start(args, format);
	check_format(&call, format, args, NULL, 0);
	result = REAL(vprintf)(format, args);
	va_end(args);
	return result;
}

/* Every argument of scanf() is a pointer that it may write through. */
static size_t count_scanned(const char *format)
{
	size_t count = 0;

	for (const char *at = format; (at = strchr(at, '%')) && *++at;
	     at += *at != '\0') {
		count += *at != '%' && *at != '*';
		at += strspn(at, "*$'hlLqjztm" DIGITS);
		if (*at == '[') { /* a first ] belongs to the set */
			at += 1 + (at[1] == '^');
			at = strchrnul(at + (*at == ']'), ']');
		}
	}
	return count;
}

typedef int scanner(void *source, const char *format, va_list args);

static int scan(const struct libc_call *call, scanner *real, void *source,
		const char *format, va_list given)
{
	size_t count = format && is_checked(call)
			       ? min_size(count_scanned(format), SCANNED_MAX)
			       : 0;
	struct output outputs[SCANNED_MAX];
	va_list args;
	int result;

	va_copy(args, given);
	for (size_t i = 0; i < count; i++)
		outputs[i] = myalloc_before_output(call, va_arg(args, void *));
	va_end(args);
	result = real(source, format, given);
	for (size_t i = 0; i < count; i++)
		myalloc_after_output(call, outputs[i]);
	return result;
}

/* glibc's headers choose the @prefix by the version of the C standard. */
#define SCAN_FUNCTIONS(prefix)                                               \
	BOTH_FORMS(prefix##fscanf, prefix##vfscanf, (void *file),            \
		   result = scan(&call, REAL(prefix##vfscanf), file, format, \
				 args))                                      \
	BOTH_FORMS(prefix##sscanf, prefix##vsscanf, (void *text),            \
		   if (is_checked(&call)) READS_STRING(text);                \
		   result = scan(&call, REAL(prefix##vsscanf), text, format, \
				 args))                                      \
	INTERCEPT(int, prefix##scanf, const char *format, ...)               \
	{                                                                    \
		THIS_CALL(prefix##scanf);                                    \
		va_list args;                                                \
		int result;                                                  \
                                                                             \
		va_start(args, format);                                      \
		result = scan(&call, REAL(prefix##vfscanf), stdin, format,   \
			      args);                                         \
		va_end(args);                                                \
		return result;                                               \
	}

SCAN_FUNCTIONS(__isoc99_)
#if __GLIBC_PREREQ(2, 38)
SCAN_FUNCTIONS(__isoc23_)
#endif
#endif
