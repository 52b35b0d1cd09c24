/* Parses --engine and --library into a list of engines. */
#ifndef HEAPLAB_ENGINE_OPTIONS_H
#define HEAPLAB_ENGINE_OPTIONS_H

#include "engines/engine.h"

/* Start it zeroed, and array_free() the engines. */
struct engine_list {
	struct engine *engines;
	size_t count;
	bool has_builtin;
};

/* @names is joined by commas, and gets cut up. Dies on a bad one. */
void choose_builtins(struct engine_list *chosen, char *names, bool only_fits);
void choose_library(struct engine_list *chosen, const char *path);

/* Compiles the libraries that are source. Call it once all options are read. */
void prepare_libraries(struct engine_list *chosen, bool for_debugger);

#endif /* HEAPLAB_ENGINE_OPTIONS_H */
