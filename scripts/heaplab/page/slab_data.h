/* Writes the JSON data of the slab view, which page/slab_model.js reads. */
#ifndef HEAPLAB_SLAB_DATA_H
#define HEAPLAB_SLAB_DATA_H

#include "trace/trace.h"

void put_slab_data(FILE *out, const struct trace *trace);

#endif /* HEAPLAB_SLAB_DATA_H */
