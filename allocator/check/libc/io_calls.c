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
#include <sys/socket.h>
#include <sys/stat.h>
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

static void check_message(const struct libc_call *call,
			  const struct msghdr *message, bool is_write)
{
	myalloc_check_range(call, message, sizeof(*message), false);
	if (message)
		check_vector(call, message->msg_iov, (int)message->msg_iovlen,
			     is_write);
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

CHECK_BEFORE(ssize_t, recvmsg, (int fd, struct msghdr *message, int flags),
	     (fd, message, flags), check_message(&call, message, true))
CHECK_BEFORE(ssize_t, sendmsg, (int fd, const struct msghdr *message, int flags),
	     (fd, message, flags), check_message(&call, message, false))
CHECK_BEFORE(int, pipe, (int *ends), (ends), WRITES(ends, 2 * sizeof(*ends)))

/* Before glibc 2.33, stat() is a call of __xstat() with a version in front. */
#if __GLIBC_PREREQ(2, 33)
#define STAT(name, old_name, type, checks) \
	CHECK_BEFORE(int, name, (type file, void *to), (file, to), \
		     checks; WRITES(to, sizeof(struct stat)))
#else
#define STAT(name, old_name, type, checks) \
	CHECK_BEFORE(int, old_name, (int version, type file, void *to), \
		     (version, file, to), \
		     checks; WRITES(to, sizeof(struct stat)))
#endif
STAT(stat, __xstat, const char *, check_path(&call, file))
STAT(stat64, __xstat64, const char *, check_path(&call, file))
STAT(lstat, __lxstat, const char *, check_path(&call, file))
STAT(lstat64, __lxstat64, const char *, check_path(&call, file))
STAT(fstat, __fxstat, int, (void)file)
STAT(fstat64, __fxstat64, int, (void)file)

#define TAKES_PATH(type, name) \
	CHECK_BEFORE(type, name, (const char *path), (path), \
		     check_path(&call, path))
#define TAKES_PATH_AND_MODE(name) \
	CHECK_BEFORE(int, name, (const char *path, int mode), (path, mode), \
		     check_path(&call, path))
TAKES_PATH(int, chdir)
TAKES_PATH(int, unlink)
TAKES_PATH(int, remove)
TAKES_PATH(int, rmdir)
TAKES_PATH(void *, opendir)
TAKES_PATH_AND_MODE(access)
TAKES_PATH_AND_MODE(mkdir)
TAKES_PATH_AND_MODE(creat)
CHECK_BEFORE(int, rename, (const char *from, const char *to), (from, to),
	     check_path(&call, from); check_path(&call, to))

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
