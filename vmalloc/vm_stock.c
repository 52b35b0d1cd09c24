/* Cutting records from batches, and reusing them. See vm_stock.h. */
#include <string.h>

#include "vm_stock.h"

struct vm_batch {
	struct vm_batch *older;
	char records[];
};

static size_t capacity(const struct vm_stock *stock)
{
	if (!stock->newest_batch)
		return stock->static_count;
	return (stock->batch_size - sizeof(struct vm_batch)) /
	       stock->record_size;
}

int vm_stock_reserve(struct vm_stock *stock)
{
	struct vm_batch *batch;

	if (stock->free_list || stock->cut < capacity(stock))
		return 0;

	batch = stock->map(stock->batch_size);
	if (!batch)
		return fail(ENOMEM);
	batch->older = stock->newest_batch;
	stock->newest_batch = batch;
	stock->cut = 0;
	return 0;
}

void *vm_stock_take(struct vm_stock *stock)
{
	char *record = stock->free_list;

	stock->in_use++;
	if (record) {
		memcpy(&stock->free_list, record, sizeof(stock->free_list));
		return record;
	}
	record = stock->newest_batch ? stock->newest_batch->records
				     : stock->static_records;
	return record + stock->cut++ * stock->record_size;
}

static void unmap_batches(struct vm_stock *stock)
{
	while (stock->newest_batch) {
		struct vm_batch *batch = stock->newest_batch;

		stock->newest_batch = batch->older;
		stock->unmap(batch, stock->batch_size);
	}
	stock->cut = 0;
	stock->free_list = NULL;
}

void vm_stock_give(struct vm_stock *stock, void *record)
{
	memcpy(record, &stock->free_list, sizeof(stock->free_list));
	stock->free_list = record;
	if (!--stock->in_use)
		unmap_batches(stock);
}
