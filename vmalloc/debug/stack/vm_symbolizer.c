/*
 * addr2line, which comes with the compiler's linker, turns return addresses
 * into functions and lines. It demangles C++ names, and follows .gnu_debuglink
 * to a separate file of debug information. Without it, a frame is given as
 * module+offset, which addr2line can be given later.
 */
#include "vm_symbolizer.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "vm_elf.h"
#include "vm_modules.h"
#include "vmalloc/debug/vm_line_reader.h"
#include "vmalloc/lib/vm_print.h"

#define EXIT_NOT_RUN 127

/* An answer has no end mark, so each question is followed by this one. */
#define NOWHERE "0xffffffffffffffff"

struct naming {
	struct vm_symbolizer *symbolizer;
	void (*visit)(const struct vm_location *place, void *arg);
	void *arg;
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
 * The system call itself, because fork()'s handlers would want locks that we
 * may hold, and posix_spawn() allocates. The environment is empty, so that the
 * child does not preload this library.
 */
static pid_t spawn(const char *path, int socket)
{
	char *const argv[] = { "addr2line", "-aCfie", (char *)path, NULL };
	char *const no_variables[] = { NULL };
	pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);

	if (child)
		return child;
	for (int fd = STDIN_FILENO; fd <= STDOUT_FILENO; fd++) {
		dup2(socket, fd);
		fcntl(fd, F_SETFD, 0);
	}
	close(STDERR_FILENO);
	execvpe(argv[0], argv, no_variables);
	return (pid_t)syscall(SYS_exit_group, EXIT_NOT_RUN);
}

static int socket_for(struct vm_symbolizer *symbolizer,
		      const struct vm_module *module, const char *path)
{
	struct vm_addr2line *child;
	int ends[2];

	for (size_t i = 0; i < symbolizer->count; i++) {
		if (symbolizer->children[i].module == module->segments)
			return symbolizer->children[i].socket;
	}
	if (symbolizer->count == VM_SYMBOLIZER_MODULES)
		stop(&symbolizer->children[--symbolizer->count]);
	child = &symbolizer->children[symbolizer->count++];
	*child = (struct vm_addr2line){ module->segments, .socket = -1 };

	/* A set-user-ID program must not run what its caller's PATH finds. */
	if (getauxval(AT_SECURE) ||
	    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return -1;
	child->pid = spawn(path, ends[1]);
	close(ends[1]);
	return child->socket = ends[0];
}

static void visit_place(struct naming *naming, const struct vm_location *place)
{
	naming->visit(place, naming->arg);
	naming->reached_main = !strcmp(place->function, "main");
}

/* Takes "file:12 (discriminator 3)" apart. */
static void parse_line(char *text, struct vm_location *place)
{
	char *extra = strstr(text, " (discriminator"), *colon;

	if (extra)
		*extra = '\0';
	colon = strrchr(text, ':');
	place->file = NULL;
	if (colon && colon[1] >= '1' && colon[1] <= '9') {
		*colon = '\0';
		place->file = text;
		place->line = colon + 1;
	}
}

/*
 * An answer is the address, and then a function and a line for each level.
 * Returns whether there was one.
 */
static bool ask(struct naming *naming, int socket, struct vm_location place)
{
	struct vm_line_reader answer = { .fd = socket };
	bool is_in_function = strcmp(place.function, "?"), answered = false;
	char function[VM_LINE_MAX / 2], *line;
	size_t length = vm_format(function, sizeof(function),
				  "0x%zx\n" NOWHERE "\n", place.offset);

	if (send(socket, function, length, MSG_NOSIGNAL) < 0 ||
	    !vm_next_line(&answer))
		return false;
	while ((line = vm_next_line(&answer)) && strcmp(line, NOWHERE)) {
		vm_format(function, sizeof(function), "%s", line);
		if (!(line = vm_next_line(&answer)))
			break;
		parse_line(line, &place);

		/* In a stripped file, it names whichever export is nearest. */
		if (*function != '?' && (place.file || is_in_function))
			place.function = function;
		visit_place(naming, &place);
		answered = true;
	}
	vm_next_line(&answer);
	vm_next_line(&answer);
	return answered;
}

/* libc's debug information takes a second to read, and is seldom wanted. */
static bool is_worth_asking(const struct vm_module *module, const char *symbol)
{
	return (!vm_is_runtime(module) && !vm_is_loader(module)) ||
	       !strncmp(symbol, "_Z", 2);
}

static void name_frame(struct naming *naming, const char *frame)
{
	/* A return address may belong to the next line, so step back. */
	const char *call = frame - 1, *symbol;
	struct vm_location place = { "?", .module = "unloaded",
				     .offset = (uintptr_t)call };
	char program[PATH_MAX];
	struct vm_module module = { 0 };
	struct vm_elf elf;

	if (!vm_module_ever_at(call, &module)) {
		visit_place(naming, &place);
		return;
	}
	place.module = vm_elf_path(&module, program, sizeof(program));
	place.offset -= module.base;
	vm_elf_open(&elf, &module);
	symbol = vm_elf_function_at(&elf, call);
	if (symbol)
		place.function = symbol;
	if (!is_worth_asking(&module, place.function) ||
	    !ask(naming, socket_for(naming->symbolizer, &module, place.module),
		 place))
		visit_place(naming, &place);
	vm_elf_close(&elf);
}

void vm_symbolize(struct vm_symbolizer *symbolizer,
		  const struct vm_stack *stack,
		  void (*visit)(const struct vm_location *place, void *arg),
		  void *arg)
{
	struct naming naming = { symbolizer, visit, arg, false };

	for (size_t i = 0; i < stack->depth && !naming.reached_main; i++)
		name_frame(&naming, stack->frames[i]);
}

static void print_place(const struct vm_location *place, void *fd)
{
	if (place->file)
		vm_print(*(int *)fd, "    %s (%s:%s)\n", place->function,
			 place->file, place->line);
	else
		vm_print(*(int *)fd, "    %s (%s+0x%zx)\n", place->function,
			 place->module, place->offset);
}

void vm_print_stack(struct vm_symbolizer *symbolizer, int fd, const char *title,
		    const struct vm_stack *stack)
{
	if (!stack->depth || fd < 0)
		return;
	vm_print(fd, "  %s:\n", title);
	vm_symbolize(symbolizer, stack, print_place, &fd);
}

void vm_print_one_stack(int fd, const char *title, const struct vm_stack *stack)
{
	struct vm_symbolizer symbolizer;

	vm_symbolizer_open(&symbolizer);
	vm_print_stack(&symbolizer, fd, title, stack);
	vm_symbolizer_close(&symbolizer);
}
#endif
