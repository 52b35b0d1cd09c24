/* Sending messages to "heaplab check" through shared memory. */
#include "vm_heaplab_channel.h"

#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <stdlib.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* heaplab may be stopped, or stuck on its output. The program must go on. */
#define PAUSE_NS 500000
#define PAUSES_MAX 60000

struct vm_shared *vm_shared;

void vm_shared_attach(const char *id)
{
	struct vm_shared *shared = shmat((int)strtol(id, NULL, 10), NULL, 0);

	if (shared == (void *)-1)
		return;

	/* Once heaplab has gone, the id may belong to some other memory. */
	if (shared->magic == VM_SHARED_MAGIC)
		vm_shared = shared;
	else
		shmdt(shared);
}

static bool heaplab_is_there(void)
{
	if (!vm_shared->heaplab_is_gone &&
	    pthread_mutex_trylock(&vm_shared->held_by_heaplab) != EBUSY)
		vm_shared->heaplab_is_gone = true;
	return !vm_shared->heaplab_is_gone;
}

/* False if it is no use to wait any longer. It is no cancellation point. */
static bool pause_again(size_t *pauses)
{
	const struct timespec pause = { .tv_nsec = PAUSE_NS };

	syscall(SYS_nanosleep, &pause, NULL);
	return ++*pauses < PAUSES_MAX && heaplab_is_there();
}

static struct vm_message *take_free_slot(void)
{
	for (size_t i = 0; i < VM_SHARED_MESSAGES; i++) {
		struct vm_message *message = &vm_shared->messages[i];
		int state = VM_MESSAGE_FREE;

		if (atomic_compare_exchange_strong(&message->state, &state,
						   VM_MESSAGE_WRITING))
			return message;
	}
	return NULL;
}

struct vm_message *vm_message_new(enum vm_report_kind kind)
{
	struct vm_message *message;
	size_t pauses = 0;

	if (!vm_shared || !heaplab_is_there())
		return NULL;
	while (!(message = take_free_slot())) {
		if (!pause_again(&pauses))
			return NULL;
	}
	message->pid = getpid();
	message->thread = gettid();
	message->kind = kind;
	message->length = 0;
	return message;
}

bool vm_message_send(struct vm_message *message)
{
	size_t pauses = 0;

	message->state = VM_MESSAGE_SENT;
	while (message->state == VM_MESSAGE_SENT && pause_again(&pauses))
		;
	return message->state == VM_MESSAGE_ANSWERED;
}

void vm_message_free(struct vm_message *message)
{
	message->pid = 0;
	message->state = VM_MESSAGE_FREE;
}
#endif
