/*
 * Showing Valgrind the life of each block record, so that it reports a field
 * that was never set, or a record used after a merge destroyed it. The linker's
 * --wrap sends the calls through here.
 */
#include "memblock/memblock_record.h"

#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#else
#define VALGRIND_MAKE_MEM_UNDEFINED(start, length) 0
#define VALGRIND_MAKE_MEM_NOACCESS(start, length) 0
#endif

mem_block_t *__real_mem_block_record_alloc(struct vm_pool *pool);
void __real_mem_block_record_free(mem_block_t *block);

mem_block_t *__wrap_mem_block_record_alloc(struct vm_pool *pool)
{
	mem_block_t *block = __real_mem_block_record_alloc(pool);

	if (block)
		(void)VALGRIND_MAKE_MEM_UNDEFINED(block, sizeof(*block));
	return block;
}

/* The pool keeps its own link in a free record's first word. */
void __wrap_mem_block_record_free(mem_block_t *block)
{
	(void)VALGRIND_MAKE_MEM_NOACCESS((char *)block + sizeof(void *),
					 sizeof(*block) - sizeof(void *));
	__real_mem_block_record_free(block);
}
