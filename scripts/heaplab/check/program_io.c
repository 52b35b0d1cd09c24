/* Passing standard input on to each run, and hashing what the run writes. */
#include "program_io.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/cli.h"

#define CHUNK 65536 /* all that a pipe usually holds */
#define FNV_PRIME UINT64_C(0x100000001b3)

/*
 * A file is read again from @input_start. A pipe or a terminal cannot be, and it
 * may have no end, so it is copied as the first run asks for it.
 */
static off_t input_start;
static char *input;
static size_t input_length;

static void make_pipe(struct program_io *io, int fd)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		die("cannot make a pipe: %s", strerror(errno));
	io->ours[fd] = ends[fd == STDIN_FILENO];
	io->theirs[fd] = ends[fd != STDIN_FILENO];
	fcntl(io->ours[fd], F_SETFL, O_NONBLOCK);
}

static void close_end(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

void io_prepare(struct program_io *io, enum io_mode mode)
{
	*io = (struct program_io){
		mode, { -1, -1, -1 }, { -1, -1, -1 }, 0, { 0, 0 }
	};
	if (mode == IO_ONLY_RUN)
		return;
	if (mode == IO_FIRST_RUN)
		input_start = isatty(STDIN_FILENO)
				      ? -1
				      : lseek(STDIN_FILENO, 0, SEEK_CUR);
	if (input_start < 0)
		make_pipe(io, STDIN_FILENO);
	else
		lseek(STDIN_FILENO, input_start, SEEK_SET);
	if (mode == IO_LATER_RUN) {
		make_pipe(io, STDOUT_FILENO);
		make_pipe(io, STDERR_FILENO);
	}
}

void io_give_to_child(const struct program_io *io)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		if (io->theirs[fd] >= 0)
			dup2(io->theirs[fd], fd);
	}
}

void io_close_childs_ends(struct program_io *io)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		close_end(&io->theirs[fd]);
}

static void pass_input_on(struct program_io *io)
{
	ssize_t length;

	if (io->sent < input_length) {
		length = write(io->ours[STDIN_FILENO], input + io->sent,
			       input_length - io->sent);
		io->sent += length > 0 ? (size_t)length : 0;
	} else {
		input = array_reserve(input, input_length + CHUNK, 1);
		length = read(STDIN_FILENO, input + input_length, CHUNK);
		input_length += length > 0 ? (size_t)length : 0;
	}
	if (!length || (length < 0 && errno != EAGAIN && errno != EINTR))
		close_end(&io->ours[STDIN_FILENO]);
}

static void hash_output(struct program_io *io, int fd)
{
	unsigned char bytes[CHUNK];
	ssize_t length = read(io->ours[fd], bytes, sizeof(bytes));
	uint64_t *hash = &io->hashes[fd - STDOUT_FILENO];

	for (ssize_t i = 0; i < length; i++)
		*hash = (*hash ^ (bytes[i] + 1u)) * FNV_PRIME;
	if (!length)
		close_end(&io->ours[fd]);
}

void io_pump(struct program_io *io, int milliseconds)
{
	struct pollfd files[] = { { -1, POLLOUT, 0 },
				  { io->ours[STDOUT_FILENO], POLLIN, 0 },
				  { io->ours[STDERR_FILENO], POLLIN, 0 } };

	if (io->sent < input_length)
		files[0].fd = io->ours[STDIN_FILENO];
	else if (io->mode == IO_LATER_RUN)
		close_end(&io->ours[STDIN_FILENO]);
	else if (io->ours[STDIN_FILENO] >= 0)
		files[0] = (struct pollfd){ STDIN_FILENO, POLLIN, 0 };

	if (poll(files, ARRAY_SIZE(files), milliseconds) <= 0)
		return;
	if (files[0].revents)
		pass_input_on(io);
	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++) {
		if (files[fd].revents)
			hash_output(io, fd);
	}
}

void io_finish(struct program_io *io)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		if (fd != STDIN_FILENO && io->ours[fd] >= 0)
			hash_output(io, fd);
		close_end(&io->ours[fd]);
	}
}
