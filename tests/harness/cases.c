/* The main() of a program of cases. See cases.h. */
#include "cases.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *(*volatile get)(size_t) = malloc;
void (*volatile put)(void *) = free;
const char *volatile hello = "hello";
volatile size_t one = 1;
volatile long seen;
void *volatile kept;

static struct {
	const char *name;
	void (*run)(void);
} cases[200];
static size_t case_count;

void offer_case(const char *name, void (*run)(void))
{
	cases[case_count].name = name;
	cases[case_count++].run = run;
}

int main(int argc, char **argv)
{
	for (size_t i = 0; argc == 2 && i < case_count; i++) {
		if (!strcmp(cases[i].name, argv[1])) {
			cases[i].run();
			return 0;
		}
	}
	fputs("name a case\n", stderr);
	return 3;
}
