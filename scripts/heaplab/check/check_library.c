/*
 * Preloading the debug libmyalloc.so. It is built into heaplab, and offered to
 * the program as a file in memory.
 */
#include "check_library.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "allocator.h"
#include "lib/cli.h"
#include "lib/embed.h"
#include "lib/shared_memory.h"

#define INSTALLED "libmyalloc-debug.so." MYALLOC_VERSION

EMBED(checks_image, HEAPLAB_CHECKS);

void set_variable(const char *name, const char *value)
{
	if (setenv(name, value, 1))
		die("out of memory");
}

/* False if "ulimit -f" forbids it, as it may even for a file in memory. */
static bool offer_own_copy(char path[SHARED_PATH_SIZE])
{
	size_t size = (uintptr_t)checks_image_end - (uintptr_t)checks_image;
	struct rlimit limit;

	getrlimit(RLIMIT_FSIZE, &limit);
	if (limit.rlim_max < size)
		return false;
	setrlimit(RLIMIT_FSIZE,
		  &(struct rlimit){ limit.rlim_max, limit.rlim_max });
	if (write(shared_file_create(size, path), checks_image, size) !=
	    (ssize_t)size)
		die("cannot make a file in memory: %s", strerror(errno));
	setrlimit(RLIMIT_FSIZE, &limit);
	return true;
}

/* The paths go through /proc, so that no blank or * in them has a meaning. */
static void offer_installed_copy(char path[SHARED_PATH_SIZE])
{
	char heaplab[PATH_MAX] = "", self[16] = "", pattern[256];
	glob_t found;
	int fd = -1;

	if (readlink("/proc/self/exe", heaplab, sizeof(heaplab) - 1) < 0 ||
	    readlink("/proc/self", self, sizeof(self) - 1) < 0)
		die("the checker needs /proc to be mounted: %s",
		    strerror(errno));
	snprintf(pattern, sizeof(pattern),
		 "/proc/self/fd/%d/../{debug/libmyalloc.so,lib*/" INSTALLED
		 ",lib/*/" INSTALLED "}",
		 open(dirname(heaplab), O_PATH | O_CLOEXEC));
	if (!glob(pattern, GLOB_BRACE, NULL, &found))
		fd = open(found.gl_pathv[0], O_RDONLY | O_CLOEXEC);
	globfree(&found);
	if (fd < 0)
		die("the limit of 'ulimit -f' is too small for a copy of the checks, and there is no " INSTALLED
		    " in %s/../lib",
		    heaplab);
	snprintf(path, SHARED_PATH_SIZE, "/proc/%s/fd/%d", self, fd);
}

void preload_checks(void)
{
	const char *others = getenv("LD_PRELOAD");
	char path[SHARED_PATH_SIZE], *preload;

	if (!offer_own_copy(path))
		offer_installed_copy(path);
	if (asprintf(&preload, "%s%s%s", path, others ? ":" : "",
		     others ? others : "") < 0)
		die("out of memory");
	set_variable("LD_PRELOAD", preload);
	free(preload);
}

void choose_checks(const struct check_settings *settings)
{
	char words[128];

	snprintf(words, sizeof(words), "all,%s,%s,%s,%s", settings->guard,
		 settings->leaks, settings->allows_mismatch ? "no-delete" : "",
		 settings->allows_bad_myfree ? "no-strict,quiet" : "");
	set_variable("MYALLOC_CHECK", words);
	unsetenv("MYALLOC_GUARDS");
}
