/* What MYALLOC_VERBOSE prints at the start, and MYALLOC_STATS at the end. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "options.h"
#include "report.h"
#include "vm_print.h"

/* Above the descriptors that shells and programs pick by number. */
#define SPARE_FD_MIN 200

/*
 * Many programs close standard error as they exit, before we can report. So we
 * keep a copy, and note its file in case the number is closed and used again.
 */
static int spare_fd = -1;
static struct stat spare_file;

void myalloc_keep_standard_error(void)
{
	if (spare_fd < 0 && !fstat(STDERR_FILENO, &spare_file))
		spare_fd = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, SPARE_FD_MIN);
}

void myalloc_report_start(void)
{
	if (option(ALLOCATOR_OPT_VERBOSE)) {
		vm_print(STDERR_FILENO, "myalloc %s, %s build\n",
			 MYALLOC_VERSION, MYALLOC_DEBUG ? "debug" : "release");
		myalloc_options_print(STDERR_FILENO);
	}
	if (option(ALLOCATOR_OPT_STATS) == STATS_TEXT)
		myalloc_keep_standard_error();
}

int myalloc_standard_error(void)
{
	struct stat file;

	if (!fstat(STDERR_FILENO, &file) || fstat(spare_fd, &file) ||
	    file.st_dev != spare_file.st_dev ||
	    file.st_ino != spare_file.st_ino)
		return STDERR_FILENO;
	return spare_fd;
}

/* strerror() may allocate. */
static const char *why_open_failed(int error)
{
	if (error == ENOENT || error == ENOTDIR)
		return "no such folder";
	if (error == EACCES || error == EPERM || error == EROFS)
		return "permission denied";
	return error == EISDIR ? "it is a folder" : "it cannot be opened";
}

/* "%p" in the name stands for the process id, so children keep their own. */
static void write_stats_file(void)
{
	char path[PATH_MAX + sizeof("2147483647")];
	const char *mark = strstr(myalloc_stats_path, "%p");
	int fd;

	vm_format(path, sizeof(path), "%s", myalloc_stats_path);
	if (mark) {
		size_t at = (size_t)(mark - myalloc_stats_path);

		vm_format(path + at, sizeof(path) - at, "%d%s", (int)getpid(),
			  mark + strlen("%p"));
	}

	fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (fd < 0) {
		vm_print(
			myalloc_standard_error(),
			"myalloc: MYALLOC_STATS: cannot write %s: %s (errno %d)\n",
			path, why_open_failed(errno), errno);
		allocator_print_stats(myalloc_standard_error(),
				      ALLOCATOR_FORMAT_JSON);
		return;
	}
	allocator_print_stats(fd, ALLOCATOR_FORMAT_JSON);
	close(fd);
}

void myalloc_report_stop(void)
{
	if (option(ALLOCATOR_OPT_STATS) == STATS_TEXT)
		allocator_print_stats(myalloc_standard_error(),
				      ALLOCATOR_FORMAT_TEXT);
	else if (option(ALLOCATOR_OPT_STATS) == STATS_FILE)
		write_stats_file();
}
