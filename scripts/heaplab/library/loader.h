/* Loads a user's shared library, and looks up its functions. */
#ifndef HEAPLAB_LOADER_H
#define HEAPLAB_LOADER_H

/* Returns NULL, or why it cannot be loaded. @handle is dlopen()'s. */
const char *load_library(const char *path, void **handle);

/* A function of the library itself, and not of libc; or NULL. */
void *own_symbol(const char *name);

/* The causes to which diagnosis/refusal.c adds a command that works. */
#define IS_OBJECT_FILE \
	"it is an object file, and heaplab needs the .c file or a shared library"
#define IS_NO_LIBRARY \
	"it is not a shared library, and the name of a source file must end in .c, .cc or .cpp"
#define NEEDS_MORE_TLS \
	"it needs more thread-local storage than the loader has spare"
#define LACKS_FUNCTION "it does not export "
#define LACKS_SYMBOL "undefined symbol: "

#endif /* HEAPLAB_LOADER_H */
