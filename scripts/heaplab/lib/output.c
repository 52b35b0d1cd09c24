/* Writing results: files that appear whole or not at all, and a user's text. */
#include "output.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

static const char *given_path;
static char final_path[PATH_MAX];
static char draft_path[PATH_MAX + 32]; /* empty unless a draft exists */

static _Noreturn void die_writing(void)
{
	die("cannot write %s: %s", given_path, strerror(errno));
}

static void remove_draft(void)
{
	if (*draft_path)
		unlink(draft_path);
}

static void remove_draft_and_end(int number)
{
	remove_draft();
	signal(number, SIG_DFL);
	raise(number);
}

static void remove_draft_at_any_end(void)
{
	static const int endings[] = { SIGHUP, SIGINT, SIGTERM };

	atexit(remove_draft);
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		if (signal(endings[i], remove_draft_and_end) == SIG_IGN)
			signal(endings[i], SIG_IGN);
}

/* The draft stands beside the file, as rename() stays in one file system. */
static FILE *open_draft(const char *path, mode_t mode)
{
	const char *slash;
	int fd;

	if (!realpath(path, final_path)) /* a symbolic link is to stay one */
		snprintf(final_path, sizeof(final_path), "%s", path);
	slash = strrchr(final_path, '/');
	snprintf(draft_path, sizeof(draft_path), "%.*s.heaplab-XXXXXX",
		 slash ? (int)(slash - final_path + 1) : 0, final_path);
	fd = mkostemp(draft_path, O_CLOEXEC);
	if (fd < 0)
		return NULL;
	remove_draft_at_any_end();
	fchmod(fd, mode);
	return fdopen(fd, "w");
}

FILE *output_open(const char *path)
{
	mode_t mask = umask(0);
	struct stat old;
	FILE *out;

	umask(mask);
	given_path = path;
	if (!strcmp(path, "-"))
		return stdout;

	if (stat(path, &old))
		out = open_draft(path, DEFFILEMODE & ~mask);
	else if (!S_ISREG(old.st_mode))
		out = fopen(path, "we");
	else if (access(path, W_OK))
		out = NULL;
	else
		out = open_draft(path, old.st_mode & ACCESSPERMS);
	if (!out)
		die_writing();
	return out;
}

void output_commit(FILE *out)
{
	if (fflush(out) || ferror(out) || (out != stdout && fclose(out)))
		die_writing();
	if (*draft_path && rename(draft_path, final_path))
		die_writing();
	*draft_path = '\0';
}

/* The length of the well-formed UTF-8 sequence at @s (RFC 3629), or 0. */
static int utf8_length(const unsigned char *s)
{
	int length = s[0] >= 0xf0 ? 4 : s[0] >= 0xe0 ? 3 : 2;
	int low = s[0] == 0xe0 ? 0xa0 : s[0] == 0xf0 ? 0x90 : 0x80;
	int high = s[0] == 0xed ? 0x9f : s[0] == 0xf4 ? 0x8f : 0xbf;

	if (s[0] < 0x80)
		return 1;
	if (s[0] < 0xc2 || s[0] > 0xf4 || s[1] < low || s[1] > high)
		return 0;
	for (int i = 2; i < length; i++)
		if ((s[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

void put_json_string(FILE *out, const char *text)
{
	const unsigned char *at = (const unsigned char *)text;

	fputc('"', out);
	while (*at) {
		int length = utf8_length(at);

		if (!length)
			fputs("\\ufffd", out);
		else if (*at < ' ' || strchr("\"\\<>&", *at))
			fprintf(out, "\\u%04x", *at);
		else
			fwrite(at, 1, (size_t)length, out);
		at += length ? length : 1;
	}
	fputc('"', out);
}

void put_plain(FILE *out, const char *text)
{
	for (; *text; text++)
		fputc(iscntrl((unsigned char)*text) ? '?' : *text, out);
}

const char *short_name(const char *path)
{
	const char *name = path;

	for (const char *at = path; *at; at++)
		if (at[0] == '/' && at[1] && at[1] != '/')
			name = at + 1;
	return name;
}

struct shell_word shell_word(const char *text)
{
	bool is_plain = *text;
	struct shell_word out = { "" };
	char *end = out.text;

	for (const char *at = text; *at; at++)
		is_plain &=
			isalnum((unsigned char)*at) || strchr("+,-./:@_", *at);
	end = stpcpy(end, is_plain ? "" : "'");
	for (size_t i = 0; i < PATH_MAX && text[i]; i++) {
		if (text[i] == '\'')
			end = stpcpy(end, "'\\'");
		*end++ = text[i];
	}
	strcpy(end, is_plain ? "" : "'");
	return out;
}
