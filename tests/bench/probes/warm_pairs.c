/*
 * warm_pairs PAIRS NEIGHBOURS
 *
 * Allocate and free one small object PAIRS times, while NEIGHBOURS objects of its
 * size stay live. Callgrind counts two runs; their difference is warm pairs only.
 */
#include "tests/bench/bench.h"
#include "allocator.h"

#define OBJECT_SIZE 64

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: warm_pairs PAIRS NEIGHBOURS\n", stderr);
		return EXIT_FAILURE;
	}
	for (long n = atol(argv[2]); n > 0; n--)
		must_have(myalloc(OBJECT_SIZE));
	for (long n = atol(argv[1]); n > 0; n--)
		if (myfree(must_have(myalloc(OBJECT_SIZE))))
			die("myfree");
	return EXIT_SUCCESS;
}
