/* Loads a user's shared library, and looks up its functions. */
#include "loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <string.h>

#include "library.h"

static void *library;

static const char *explain_error(const char *path, const char *error)
{
	if (strstr(error, "only ET_DYN"))
		return IS_OBJECT_FILE;
	if (strstr(error, "invalid ELF header") || strstr(error, "too short"))
		return IS_NO_LIBRARY;
	if (strstr(error, "static TLS"))
		return NEEDS_MORE_TLS;
	if (!strncmp(error, path, strlen(path)) && error[strlen(path)] == ':')
		error += strlen(path) + strlen(": ");
	return error;
}

const char *load_library(const char *name, void **handle)
{
	char path[PATH_MAX];

	/* Without a slash, dlopen() would search the system's folders. */
	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') ? "" : "./",
		 name);
	/* DEEPBIND: its calls of malloc() reach its own malloc(), not libc's. */
	*handle = library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
	return library ? NULL : explain_error(path, dlerror());
}

void *own_symbol(const char *name)
{
	void *libc = dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD);
	char variable[sizeof(ADDRESS_PREFIX) + MAX_FUNCTION_NAME];
	void *const *address;
	void *symbol;

	snprintf(variable, sizeof(variable), ADDRESS_PREFIX "%s", name);
	address = dlsym(library, variable);
	if (address)
		return *address;
	/* dlsym() searches libc too, whose malloc is not the library's. */
	symbol = dlsym(library, name);
	return libc && symbol == dlsym(libc, name) ? NULL : symbol;
}
