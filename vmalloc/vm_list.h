/* Circular doubly linked lists whose nodes sit inside the things they link. */
#ifndef VM_LIST_H
#define VM_LIST_H

#include "vm_util.h"

struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD_INIT(name)     \
	{                        \
		&(name), &(name) \
	}

#define list_entry(node, type, member) container_of(node, type, member)

#define list_for_each_entry(pos, head, member)                         \
	for (pos = list_entry((head)->next, __typeof__(*pos), member); \
	     &pos->member != (head);                                   \
	     pos = list_entry(pos->member.next, __typeof__(*pos), member))

/* The same, for a loop that may unlink @pos. */
#define list_for_each_entry_safe(pos, tmp, head, member)                     \
	for (pos = list_entry((head)->next, __typeof__(*pos), member);       \
	     &pos->member != (head) &&                                       \
	     (tmp = list_entry(pos->member.next, __typeof__(*pos), member)); \
	     pos = tmp)

static inline void list_init(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

/* Link @node in just after @head: at the front of the list. */
static inline void list_add(struct list_head *node, struct list_head *head)
{
	node->next = head->next;
	node->prev = head;
	head->next->prev = node;
	head->next = node;
}

static inline void list_add_tail(struct list_head *node, struct list_head *head)
{
	list_add(node, head->prev);
}

static inline void list_del(struct list_head *node)
{
	node->prev->next = node->next;
	node->next->prev = node->prev;
}

#endif /* VM_LIST_H */
