/* Mistakes inside calls of libc, and correct calls that come close to them. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "cases.h"

static char bytes[16] = "hello";
static char *volatile line = bytes;

static char *text(void)
{
	return strcpy(kept = get(6), hello);
}

static char *exact(void)
{
	return memcpy(kept = get(5), hello, 5 * one);
}

static char *unended(void)
{
	return memcpy(kept = get(12), hello, 5 * one);
}

static char *freed(void)
{
	put(text());
	return kept;
}

static FILE *input(void)
{
	static char words[] = "a long line 12\n";

	return fmemopen(words, strlen(words), "r");
}

static FILE *zeroes(void)
{
	return fopen("/dev/zero", "r");
}

static int compare(const void *a, const void *b)
{
	return *(const char *)a - *(const char *)b;
}

/* clang-format off */
CASE(strcpy_without_room_for_nul) {
	strcpy(get(5), hello); /* @strcpy_without_room_for_nul: overrun: strcpy() wrote */
}
CASE(strcat_too_long) {
	strcat(strcpy(get(8), hello), hello); /* @strcat_too_long: overrun: strcat() wrote */
}
CASE(strncpy_pads_too_far) {
	strncpy(get(8), hello, 9 * one); /* @strncpy_pads_too_far: overrun: strncpy() wrote */
}
CASE(strncat_too_long) {
	strncat(strcpy(get(8), hello), hello, 3 * one); /* @strncat_too_long: overrun: strncat() */
}
CASE(memcpy_too_much) {
	memcpy(get(4), hello, 5 * one); /* @memcpy_too_much: overrun: memcpy() wrote */
}
CASE(memmove_from_too_little) {
	memmove(get(9), text(), 7 * one); /* @memmove_from_too_little: overrun: memmove() read */
}
CASE(memset_before) {
	memset((char *)get(8) - 1, 0, one); /* @memset_before: underrun: memset() */
}
CASE(memcmp_too_much) {
	seen = memcmp(text(), "hello you", 7 * one); /* @memcmp_too_much: overrun: memcmp() read */
}
CASE(memchr_too_far) {
	seen = !memchr(text(), 'x', 7 * one); /* @memchr_too_far: overrun: memchr() read */
}
CASE(strlen_unended) {
	seen = (long)strlen(unended()); /* @strlen_unended: uninitialised from offset 5 */
}
CASE(strcmp_unended) {
	seen = strcmp(exact(), hello); /* @strcmp_unended: overrun: strcmp() read */
}
CASE(strchr_unended) {
	seen = !strchr(unended(), 'x'); /* @strchr_unended: uninitialised from offset 5 */
}
CASE(strdup_freed) {
	kept = strdup(freed()); /* @strdup_freed: after free: strdup() read */
}
CASE(sprintf_too_long) {
	sprintf(get(5), "%s%d", hello, 1); /* @sprintf_too_long: needs 7 bytes */
}
CASE(sprintf_into_guard_page) {
	sprintf(get(16), "%40s", hello); /* @sprintf_into_guard_page: overrun */
}
CASE(snprintf_with_wrong_size) {
	snprintf(get(5), 20 * one, "%s!", hello); /* @snprintf_with_wrong_size: overrun: snprintf() */
}
CASE(printf_unended) {
	printf("%d %*.1f %Lg %s.", 1, 2, 3., 4.L, exact()); /* @printf_unended: overrun: printf() read */
}
CASE(fprintf_freed) {
	fprintf(stdout, "%s%d", freed(), 1); /* @fprintf_freed: after free: fprintf() */
}
CASE(puts_unended) {
	puts(unended()); /* @puts_unended: uninitialised from offset 5 */
}
CASE(sscanf_word) {
	seen = sscanf(hello, "%5s", (char *)get(5)); /* @sscanf_word: overrun: sscanf() */
}
CASE(fscanf_number) {
	seen = fscanf(input(), "%*[^]0-9]%ld", (long *)get(4)); /* @fscanf_number: overrun: fscanf() */
}
CASE(fgets_long_line) {
	seen = !fgets(get(5), 8 * (int)one, input()); /* @fgets_long_line: overrun: fgets() */
}
CASE(fread_a_little_more) {
	seen = (long)fread(get(5), 1, 6 * one, input()); /* @fread_a_little_more: overrun: fread() */
}
CASE(fread_much_more) {
	seen = (long)fread(get(32), 1, one << 16, zeroes()); /* @fread_much_more: overrun: fread() */
}
CASE(fwrite_too_much) {
	fwrite(text(), 1, 7 * one, stdout); /* @fwrite_too_much: overrun: fwrite() read */
}
CASE(read_too_much) {
	seen = read(fileno(zeroes()), get(32), 40 * one); /* @read_too_much: overrun: read() wrote */
}
CASE(write_freed) {
	seen = write(1, freed(), one); /* @write_freed: after free: write() read */
}
CASE(writev_freed) {
	seen = writev(1, &(struct iovec){ freed(), 1 }, 1); /* @writev_freed: after free: writev() */
}
CASE(open_freed) {
	seen = open(freed(), O_RDONLY); /* @open_freed: after free: open() */
}
CASE(stat_into_a_pointers_size) {
	seen = stat("/", get(8)); /* @stat_into_a_pointers_size: stat() wrote */
}
CASE(access_freed) {
	seen = access(freed(), F_OK); /* @access_freed: after free: access() */
}
CASE(recvmsg_too_much) {
	struct iovec part = { get(16), 100 };
	struct msghdr message = { .msg_iov = &part, .msg_iovlen = 1 };

	seen = recvmsg(-1, &message, 0); /* @recvmsg_too_much: recvmsg() wrote */
}
CASE(atoi_unended) {
	seen = atoi(memset(get(5), '1', 5 * one)); /* @atoi_unended: atoi() read */
}
CASE(qsort_too_many) {
	qsort(text(), 7 * one, 1, compare); /* @qsort_too_many: overrun: qsort() */
}
CASE(size_never_set) {
	memset(get(8), 0, *(size_t *)get(8)); /* @size_never_set: size came from uninitialised */
}
CASE(memcpy_overlaps) {
	memcpy(line, line + one, 4 * one); /* @memcpy_overlaps: overlap */
}
CASE(strcpy_overlaps) {
	strcpy(line, line + one); /* @strcpy_overlaps: overlap */
}
CASE(strcat_onto_itself) {
	strcat(line, line + one); /* @strcat_onto_itself: overlap */
}
CASE(snprintf_from_itself) {
	snprintf(bytes, 16, "%s!", line); /* @snprintf_from_itself: overlap */
}
/* clang-format on */

/* Each result goes to the output, to be compared with that of a plain run. */
CASE(correct_calls)
{
	char *block = get(16), *five = exact();
	FILE *file = input();
	char numbered[16];
	int number = 0;

	printf("%.5s %.*s %% %lld %c|", five, 3, five, 1LL << 40, 'c');
	strcpy(numbered, "%2$.5s %1$d|");
	printf(numbered, 7, five);
	printf("%d %d|", strncmp(five, hello, 5 * one),
	       strcmp(five, "help") < 0);
	printf("%zu %d|", strnlen(five, 5 * one), *strchr(five, 'o'));
	printf("%d|", *(char *)memchr(five, 'e', 100 * one));
	printf("%s|", fgets(block, 100 * (int)one, file));
	rewind(file);
	printf("%zu|", fread(block, 1, 100 * one, file));
	snprintf(block, 100 * one, "%s", hello);
	printf("%d|", snprintf(NULL, 0, "%s", block));
	memmove(block, block + 1, 5 * one);
	memcpy(block, block + one - 1, 5 * one);
	memcpy(block + 16, five + 5, one - 1);
	strncat(block, five, 5 * one);
	printf("%s %d|", block, sscanf("1 %]", "%d %%%1[]]", &number, block));
	printf("%d %g|", atoi(memcpy(five, "12 34", 5)), atof(five + 1));
	errno = ENOENT;
	printf("%m %d %s\n", number, block);
	put(block);
	put(five);
	fclose(file);
}
