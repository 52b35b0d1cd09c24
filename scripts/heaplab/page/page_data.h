/* Writes the JSON data of the HTML page. page/model.js describes the format. */
#ifndef HEAPLAB_PAGE_DATA_H
#define HEAPLAB_PAGE_DATA_H

#include "stepping/player.h"

/* Takes the players, which are at their start, and myalloc through @trace. */
void put_page_data(FILE *out, const struct trace *trace, struct player *players,
		   size_t player_count);

#endif /* HEAPLAB_PAGE_DATA_H */
