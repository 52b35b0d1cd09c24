/* Wraps the libc calls that return a new block, such as strdup(). */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include "writer.h"

/* libc's function of the same name. Threads that race store the same value. */
#define NEXT(name)                                      \
	({                                              \
		static _Atomic(typeof(&name)) next;     \
		if (!next)                              \
			next = dlsym(RTLD_NEXT, #name); \
		(typeof(&name))next;                    \
	})

static char *hand_over(char *block)
{
	if (block && writer_lock()) {
		writer_append((struct event){ .kind = EVENT_HANDOVER,
					      .address = (uintptr_t)block });
		writer_unlock();
	}
	return block;
}

char *strdup(const char *text)
{
	return hand_over(NEXT(strdup)(text));
}

char *strndup(const char *text, size_t most)
{
	return hand_over(NEXT(strndup)(text, most));
}

ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *file)
{
	uintptr_t old = line ? (uintptr_t)*line : 0;
	ssize_t length = NEXT(getdelim)(line, size, delimiter, file);

	if (line && (uintptr_t)*line != old)
		hand_over(*line);
	return length;
}

/* What an optimised program calls for getline(). */
ssize_t __getdelim(char **line, size_t *size, int delimiter, FILE *file)
{
	return getdelim(line, size, delimiter, file);
}

ssize_t getline(char **line, size_t *size, FILE *file)
{
	return getdelim(line, size, '\n', file);
}
