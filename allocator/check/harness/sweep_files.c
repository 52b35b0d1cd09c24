/*
 * Restore the caller's open files after each run of a sweep. A child shares the
 * offsets of its parent's files, so they are put back, and each run reads what
 * the first did. A temporary file that has no name also loses what the run
 * added to it, because Check keeps its results in one. Files that are only
 * written, such as logs, are left alone.
 */
#include "sweep.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_line_reader.h"

/* How many descriptors are tried if /proc cannot list them. */
#define GUESSED_FILES 1024

struct file {
	int fd;
	off_t offset;
	off_t size; /* -1: it stays as the run left it */
};

static bool is_same_file(const struct stat *file, int fd)
{
	struct stat other;

	return !fstat(fd, &other) && other.st_dev == file->st_dev &&
	       other.st_ino == file->st_ino;
}

static void save_one(int fd, int folder_fd, void *arg)
{
	struct files *files = arg;
	int flags = fcntl(fd, F_GETFL), mode = flags & O_ACCMODE;
	struct file file = { fd, lseek(fd, 0, SEEK_CUR), -1 };
	struct stat status;

	if (fd == folder_fd || file.offset < 0 || mode == O_WRONLY ||
	    fstat(fd, &status))
		return;
	if (mode == O_RDWR && (is_same_file(&status, STDOUT_FILENO) ||
			       is_same_file(&status, STDERR_FILENO) ||
			       is_same_file(&status, files->report_fd)))
		return;
	if (mode == O_RDWR && !status.st_nlink && !(flags & O_APPEND))
		file.size = status.st_size;
	if (files->count < files->capacity)
		files->saved[files->count] = file;
	files->count++;
}

static void save_all(struct files *files)
{
	files->count = 0;
	if (!vm_for_each_number("/proc/self/fd", save_one, files))
		return;
	for (int fd = 0; fd < GUESSED_FILES; fd++)
		save_one(fd, -1, files);
}

int myalloc_files_save(struct files *files, int report_fd)
{
	*files = (struct files){ .report_fd = report_fd };
	for (save_all(files); files->count > files->capacity; save_all(files)) {
		myalloc_files_free(files);
		files->capacity = files->count;
		files->saved = vm_debug_memory_map(files->capacity *
						   sizeof(struct file));
		if (!files->saved)
			return fail(ENOMEM);
	}
	return 0;
}

void myalloc_files_restore(const struct files *files)
{
	for (size_t i = 0; i < files->count; i++) {
		const struct file *file = &files->saved[i];

		if (file->size >= 0 &&
		    lseek(file->fd, 0, SEEK_END) > file->size &&
		    ftruncate(file->fd, file->size))
			vm_print(
				files->report_fd,
				"myalloc: cannot undo what a run of the sweep wrote to file descriptor %d\n",
				file->fd);
		lseek(file->fd, file->offset, SEEK_SET);
	}
}

void myalloc_files_free(struct files *files)
{
	if (files->saved)
		vm_debug_memory_unmap(files->saved,
				      files->capacity * sizeof(struct file));
}
#endif
