/*
 * Running addr2line, from binutils, to turn offsets into functions and lines. It
 * demangles C++ names, and follows .gnu_debuglink to a separate file of debug
 * information. Without it, a frame is given as module+offset, which addr2line
 * can be given later.
 */
#include "vm_addr2line.h"

#include "vm_elf.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "vmalloc/debug/vm_line_reader.h"
#include "vmalloc/lib/vm_print.h"

#define EXIT_NOT_RUN 127

/* An answer has no end mark, so each question is followed by this one. */
#define NOWHERE "0xffffffffffffffff"

struct naming {
	struct vm_symbolizer *symbolizer;
	vm_location_visitor *visit;
	void *arg;
	char last_function[32];
	bool reached_main; /* what called main() is of no interest */
};

void vm_symbolizer_open(struct vm_symbolizer *symbolizer)
{
	symbolizer->count = 0;
	symbolizer->saved_errno = errno;
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE,
			       &symbolizer->cancel_state);
}

static void stop(const struct vm_addr2line *child)
{
	if (child->socket < 0)
		return;
	shutdown(child->socket, SHUT_RDWR); /* a fork() may have copied it */
	close(child->socket);
	if (child->pid > 0)
		TEMP_FAILURE_RETRY(waitpid(child->pid, NULL, 0));
}

void vm_symbolizer_close(struct vm_symbolizer *symbolizer)
{
	while (symbolizer->count)
		stop(&symbolizer->children[--symbolizer->count]);
	pthread_setcancelstate(symbolizer->cancel_state, NULL);
	errno = symbolizer->saved_errno;
}

/*
 * This uses the system call, because fork()'s handlers would want locks that we
 * may hold, and posix_spawn() allocates. The environment is empty, so that the
 * child does not preload this library. Its signals are blocked, so that it can
 * still name the leaks of a program that Ctrl-C has stopped.
 */
static pid_t spawn(const char *path, int socket)
{
	char *const argv[] = { "addr2line", "-aCfie", (char *)path, NULL };
	char *const no_variables[] = { NULL };
	pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
	sigset_t all;

	if (child)
		return child;
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	dup2(socket, STDIN_FILENO);
	dup2(socket, STDOUT_FILENO);
	close(STDERR_FILENO);
	execvpe(argv[0], argv, no_variables);
	return (pid_t)syscall(SYS_exit_group, EXIT_NOT_RUN);
}

/* If standard error is closed, a report must not go to a socket instead. */
static int move_above_stderr(int fd)
{
	int moved;

	if (fd > STDERR_FILENO)
		return fd;
	moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	close(fd);
	return moved;
}

static void start(struct vm_addr2line *child, const char *path)
{
	int ends[2];

	/* A set-user-ID program must not run what its caller's PATH finds. */
	if (getauxval(AT_SECURE) ||
	    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return;
	child->socket = move_above_stderr(ends[0]);
	ends[1] = move_above_stderr(ends[1]);
	if (child->socket >= 0 && ends[1] >= 0)
		child->pid = spawn(path, ends[1]);
	close(ends[1]);
}

static int socket_for(struct vm_symbolizer *symbolizer, const char *path)
{
	struct vm_addr2line *child;
	uint64_t hash = 0;

	for (const char *at = path; *at; at++)
		hash = (hash ^ (unsigned char)*at) * HASH_MULTIPLIER;
	for (size_t i = 0; i < symbolizer->count; i++) {
		if (symbolizer->children[i].path_hash == hash)
			return symbolizer->children[i].socket;
	}
	if (symbolizer->count == VM_SYMBOLIZER_MODULES)
		stop(&symbolizer->children[--symbolizer->count]);
	child = &symbolizer->children[symbolizer->count++];
	*child = (struct vm_addr2line){ hash, .socket = -1 };
	start(child, path);
	return child->socket;
}

static void visit_location(struct naming *naming,
			   const struct vm_location *location)
{
	naming->visit(location, naming->arg);
	vm_format(naming->last_function, sizeof(naming->last_function), "%s",
		  location->function);
	naming->reached_main = !strcmp(location->function, "main");
}

/* Takes "file:12 (discriminator 3)" apart. */
static void parse_line(char *text, struct vm_location *location)
{
	char *extra = strstr(text, " (discriminator"), *colon;

	if (extra)
		*extra = '\0';
	colon = strrchr(text, ':');
	location->file = "";
	if (colon && colon[1] >= '1' && colon[1] <= '9') {
		*colon = '\0';
		location->file = text;
		location->line = colon + 1;
	}
}

/*
 * An answer is the address, and then a function and a line for each level.
 * Returns whether there was one.
 */
static bool ask(struct naming *naming, int socket, struct vm_location location)
{
	struct vm_line_reader answer = { .fd = socket };
	bool is_in_function = strcmp(location.function, "?"), answered = false;
	char function[VM_LINE_MAX / 2], *line;
	size_t length =
		vm_format(function, sizeof(function), "0x%zx\n" NOWHERE "\n",
			  location.frame.offset);

	if (send(socket, function, length, MSG_NOSIGNAL) < 0 ||
	    !vm_next_line(&answer))
		return false;
	while ((line = vm_next_line(&answer)) && strcmp(line, NOWHERE)) {
		vm_format(function, sizeof(function), "%s", line);
		if (!(line = vm_next_line(&answer)))
			break;
		parse_line(line, &location);

		/* In a stripped file, it names whichever export is nearest. */
		if (*function != '?' && (*location.file || is_in_function))
			location.function = function;
		visit_location(naming, &location);
		answered = true;
	}
	vm_next_line(&answer);
	vm_next_line(&answer);
	return answered;
}

/* libc's debug information takes a second to read, and is seldom wanted. */
static bool is_worth_asking(const struct vm_location *location)
{
	return location->frame.owner == VM_CODE_OF_PROGRAM ||
	       !strncmp(location->symbol, "_Z", 2);
}

/*
 * Of libc's frames, a reader wants the function that the program called. The
 * others are shown only if libc exports them, as it does strlen().
 */
static void name_frame(struct naming *naming, const struct vm_frame *frame,
		       bool is_called_by_program)
{
	struct vm_location location = { *frame, "?", "", "", "", false };
	bool is_programs = frame->owner == VM_CODE_OF_PROGRAM;
	const char *symbol;
	struct vm_elf elf;

	vm_elf_open_path(&elf, frame->module, !is_programs);
	symbol = vm_elf_function_at(&elf, (const void *)frame->offset);
	if (!symbol && frame->owner == VM_CODE_OF_RUNTIME)
		symbol = vm_elf_indirect_function_at(&elf, frame->module,
						     frame->offset);
	if (!symbol && !is_programs) {
		location.function = "an internal function";
		location.is_hidden = !is_called_by_program;
	}
	if (frame->owner == VM_CODE_OF_CHECKER)
		location.is_hidden = !symbol || !is_called_by_program ||
				     !strcmp(symbol, naming->last_function);
	if (!symbol && frame->owner == VM_CODE_OF_RUNTIME) {
		vm_elf_use_debug_file(&elf);
		symbol = vm_elf_function_at(&elf, (const void *)frame->offset);
	}
	if (symbol)
		location.function = location.symbol = symbol;

	if (!is_worth_asking(&location) ||
	    !ask(naming, socket_for(naming->symbolizer, frame->module),
		 location))
		visit_location(naming, &location);
	vm_elf_close(&elf);
}

void vm_name_frames(struct vm_symbolizer *symbolizer,
		    const struct vm_frame *frames, size_t count,
		    vm_location_visitor *visit, void *arg)
{
	struct naming naming = { symbolizer, visit, arg, "", false };

	for (size_t i = 0; i < count && !naming.reached_main; i++)
		name_frame(&naming, &frames[i],
			   i + 1 < count
				   ? frames[i + 1].owner == VM_CODE_OF_PROGRAM
				   : !i);
}

void vm_format_location(char *buffer, size_t size,
			const struct vm_location *location)
{
	const struct vm_frame *frame = &location->frame;
	const char *slash = strrchr(frame->module, '/');

	if (*location->file)
		vm_format(buffer, size, "%s (%s:%s)", location->function,
			  location->file, location->line);
	else if (frame->owner == VM_CODE_OF_PROGRAM)
		vm_format(buffer, size, "%s (%s+0x%zx)", location->function,
			  frame->module, frame->offset);
	else if (frame->owner == VM_CODE_OF_RUNTIME)
		vm_format(buffer, size, "%s (%s)", location->function,
			  slash ? slash + 1 : frame->module);
	else
		vm_format(buffer, size, "%s (through myalloc)",
			  location->function);
}

/* Six strings, each with its NUL. The last one holds the numbers. */
size_t vm_pack_location(char *buffer, size_t size,
			const struct vm_location *location)
{
	char numbers[32];
	const char *strings[] = { location->function,	  location->symbol,
				  location->file,	  location->line,
				  location->frame.module, numbers };
	size_t used = 0;

	vm_format(numbers, sizeof(numbers), "%d%d%zx", location->is_hidden,
		  (int)location->frame.owner, location->frame.offset);
	for (size_t i = 0; i < ARRAY_SIZE(strings); i++) {
		size_t length = strlen(strings[i]) + 1;

		if (length > size - used)
			return 0;
		memcpy(buffer + used, strings[i], length);
		used += length;
	}
	return used;
}

const char *vm_unpack_location(const char *buffer, struct vm_location *out)
{
	const char **strings[] = { &out->function, &out->symbol, &out->file,
				   &out->line, &out->frame.module };

	for (size_t i = 0; i < ARRAY_SIZE(strings); i++) {
		*strings[i] = buffer;
		buffer += strlen(buffer) + 1;
	}
	out->is_hidden = buffer[0] == '1';
	out->frame.owner = buffer[1] - '0';
	out->frame.offset = strtoul(buffer + 2, NULL, 16);
	return buffer + strlen(buffer) + 1;
}
#endif
