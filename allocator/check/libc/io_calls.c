/*
 * The debug libmyalloc.so: checked versions of the calls for input and output.
 *
 * The kernel takes no fault on a guard page: it returns a short count or EFAULT.
 * So a system call's whole buffer is checked first, however much is then moved.
 */
#include "call_checks.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/uio.h>

static void check_vector(const struct libc_call *call,
			 const struct iovec *parts, int count, bool is_write)
{
	if (!parts || count < 0 || count > IOV_MAX)
		return;
	myalloc_check_range(call, parts, (size_t)count * sizeof(*parts), false);
	for (int i = 0; i < count; i++)
		myalloc_check_range(call, parts[i].iov_base, parts[i].iov_len,
				    is_write);
}

/* A system call refuses NULL with EFAULT, so it is no crash. */
static void check_path(const struct libc_call *call, const char *path)
{
	if (myalloc_room_at(path) != SIZE_MAX)
		myalloc_check_string(call, path, SIZE_MAX);
}

/* fread() may copy from its own buffer, or pass the program's to the kernel. */
#define READ_ITEMS(name, parameters, arguments)                           \
	INTERCEPT(size_t, name, UNWRAP parameters)                        \
	{                                                                 \
		THIS_CALL(name);                                          \
		struct output output = myalloc_before_output(             \
			&call, size && count ? to : NULL);                \
		size_t result = REAL(name) arguments;                     \
                                                                          \
		if (is_checked(&call))                                    \
			WRITES(to, size *(ferror(file) && errno == EFAULT \
						  ? count                 \
						  : result));             \
		myalloc_after_output(&call, output);                      \
		return result;                                            \
	}

#define OPEN(name)                                                       \
	INTERCEPT(int, name, const char *path, int flags, ...)           \
	{                                                                \
		THIS_CALL(name);                                         \
		mode_t mode = 0;                                         \
		va_list rest;                                            \
                                                                         \
		va_start(rest, flags);                                   \
		if (flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE) \
			mode = va_arg(rest, mode_t);                     \
		va_end(rest);                                            \
		if (is_checked(&call))                                   \
			check_path(&call, path);                         \
		return REAL(name)(path, flags, mode);                    \
	}

/* clang-format off */
CHECK_BEFORE(ssize_t, read, (int fd, void *to, size_t size), (fd, to, size),
	     WRITES(to, size))
CHECK_BEFORE(ssize_t, __read_chk, (int fd, void *to, size_t size, size_t room),
	     (fd, to, size, room), WRITES(to, size))
CHECK_BEFORE(ssize_t, pread, (int fd, void *to, size_t size, off_t offset),
	     (fd, to, size, offset), WRITES(to, size))
CHECK_BEFORE(ssize_t, pread64, (int fd, void *to, size_t size, off_t offset),
	     (fd, to, size, offset), WRITES(to, size))
CHECK_BEFORE(ssize_t, readv, (int fd, const struct iovec *parts, int count),
	     (fd, parts, count), check_vector(&call, parts, count, true))
CHECK_BEFORE(ssize_t, recv, (int fd, void *to, size_t size, int flags),
	     (fd, to, size, flags), WRITES(to, size))
CHECK_BEFORE(ssize_t, __recv_chk,
	     (int fd, void *to, size_t size, size_t room, int flags),
	     (fd, to, size, room, flags), WRITES(to, size))
CHECK_BEFORE(ssize_t, recvfrom,
	     (int fd, void *to, size_t size, int flags, void *peer, void *length),
	     (fd, to, size, flags, peer, length), WRITES(to, size))
CHECK_BEFORE(ssize_t, readlink, (const char *path, char *to, size_t size),
	     (path, to, size), check_path(&call, path); WRITES(to, size))
CHECK_BEFORE(char *, getcwd, (char *to, size_t size), (to, size),
	     WRITES(to, size))

CHECK_BEFORE(ssize_t, write, (int fd, const void *from, size_t size),
	     (fd, from, size), READS(from, size))
CHECK_BEFORE(ssize_t, pwrite,
	     (int fd, const void *from, size_t size, off_t offset),
	     (fd, from, size, offset), READS(from, size))
CHECK_BEFORE(ssize_t, pwrite64,
	     (int fd, const void *from, size_t size, off_t offset),
	     (fd, from, size, offset), READS(from, size))
CHECK_BEFORE(ssize_t, writev, (int fd, const struct iovec *parts, int count),
	     (fd, parts, count), check_vector(&call, parts, count, false))
CHECK_BEFORE(ssize_t, send, (int fd, const void *from, size_t size, int flags),
	     (fd, from, size, flags), READS(from, size))
CHECK_BEFORE(ssize_t, sendto,
	     (int fd, const void *from, size_t size, int flags,
	      const void *peer, unsigned int length),
	     (fd, from, size, flags, peer, length), READS(from, size))

OPEN(open)
OPEN(open64)
CHECK_BEFORE(FILE *, fopen, (const char *path, const char *mode), (path, mode),
	     check_path(&call, path))
CHECK_BEFORE(FILE *, fopen64, (const char *path, const char *mode),
	     (path, mode), check_path(&call, path))

READ_ITEMS(fread, (void *to, size_t size, size_t count, FILE *file),
	   (to, size, count, file))
READ_ITEMS(__fread_chk,
	   (void *to, size_t room, size_t size, size_t count, FILE *file),
	   (to, room_for(output, room), size, count, file))
CHECK_OUTPUT(char *, fgets, (char *to, int size, FILE *file), (to, size, file),
	     size > 0 ? to : NULL)
CHECK_OUTPUT(char *, __fgets_chk, (char *to, size_t room, int size, FILE *file),
	     (to, room_for(output, room), size, file), size > 0 ? to : NULL)
CHECK_OUTPUT(char *, gets, (char *to), (to), to)

CHECK_BEFORE(size_t, fwrite,
	     (const void *from, size_t size, size_t count, FILE *file),
	     (from, size, count, file), READS(from, size * count))
CHECK_BEFORE(int, fputs, (const char *text, FILE *file), (text, file),
	     READS_STRING(text))
CHECK_BEFORE(int, puts, (const char *text), (text), READS_STRING(text))
/* clang-format on */
#endif
