/* What MYALLOC_VERBOSE prints at the start, and MYALLOC_STATS at the end. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "allocator/core/options.h"
#include "exit_report.h"
#include "allocator/core/standard_error.h"
#include "vmalloc/lib/vm_print.h"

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
