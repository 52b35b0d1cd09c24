/*
 * Finding the function, file and line at an offset in a program or a library.
 * It reads only files, so "heaplab check" links it too, and does this work for
 * the processes that it checks.
 */
#ifndef VM_ADDR2LINE_H
#define VM_ADDR2LINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define VM_SYMBOLIZER_MODULES 8

/* Keeps an addr2line running for each module that it has been asked about. */
struct vm_symbolizer {
	struct vm_addr2line {
		uint64_t path_hash;
		pid_t pid;
		int socket; /* -1 if it could not be started */
	} children[VM_SYMBOLIZER_MODULES];
	size_t count;
	int saved_errno, cancel_state;
};

/* Between these two, the thread cannot be cancelled. They keep errno. */
void vm_symbolizer_open(struct vm_symbolizer *symbolizer);
void vm_symbolizer_close(struct vm_symbolizer *symbolizer);

enum vm_code_owner {
	VM_CODE_OF_PROGRAM,
	VM_CODE_OF_RUNTIME, /* the C and C++ libraries, and the loader */
	VM_CODE_OF_CHECKER  /* the debug libmyalloc.so */
};

struct vm_frame {
	const char *module; /* its path */
	size_t offset;	    /* of the call */
	enum vm_code_owner owner;
};

struct vm_location {
	struct vm_frame frame;
	const char *function; /* "?" if it is not known */
	const char *symbol;   /* of the frame, as the linker knows it; or "" */
	const char *file;     /* "" if it is not known */
	const char *line;
	bool is_hidden; /* inside libc or the checker, and no help to a reader */
};

typedef void vm_location_visitor(const struct vm_location *location, void *arg);

/*
 * Visit the location of each frame, innermost first, and up to main(). A frame
 * has several locations where functions were inlined.
 */
void vm_name_frames(struct vm_symbolizer *symbolizer,
		    const struct vm_frame *frames, size_t count,
		    vm_location_visitor *visit, void *arg);

/* As a line of a report shows it, such as "main (list.c:12)". */
void vm_format_location(char *buffer, size_t size,
			const struct vm_location *location);

/* Copy it, with its strings, into @buffer. Returns the length; 0 if too long. */
size_t vm_pack_location(char *buffer, size_t size,
			const struct vm_location *location);

/* Returns the end of what was packed at @buffer. */
const char *vm_unpack_location(const char *buffer, struct vm_location *out);

#endif /* VM_ADDR2LINE_H */
