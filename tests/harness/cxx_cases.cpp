// What only a C++ program does, for heaplab check. "cxx-cases NAME" runs one.
#include <cstdlib>
#include <cstring>
#include <new>
#include <string>

static std::string *volatile strings;
static volatile size_t none;

int main(int argc, char **argv)
{
	const char *name = argc > 1 ? argv[1] : "";

	if (!std::strcmp(name, "keeps_an_empty_array")) {
		strings = new std::string[none];
	} else if (!std::strcmp(name, "loses_an_empty_array")) {
		strings = new std::string[none];
		strings = nullptr;
	} else if (!std::strcmp(name, "catches_nothing")) {
		strings = new std::string;
		delete strings;
	} else {
		try {
			strings = new std::string;
			delete strings;
		} catch (const std::bad_alloc &) {
			std::abort();
		}
	}
	return 0;
}
