/* Parses the tokens of a trace's line: numbers, sizes with units, and ids. */
#ifndef HEAPLAB_TOKENS_H
#define HEAPLAB_TOKENS_H

#include "builder.h"

#define DIGITS "0123456789"

/* Cuts off the word at @rest, and moves on to the next. "" at the end. */
char *next_word(char **rest);

/* These refuse() a bad word, which they call "the @what". */
bool parse_number(struct builder *builder, const char *what, const char *word,
		  uint64_t max, uint64_t *out);
bool parse_id(struct builder *builder, const char *word, uint64_t *id);

/* Takes one word from @rest, or two if the unit stands apart. */
bool parse_size(struct builder *builder, const char *what, char **rest,
		size_t max, size_t *size, unsigned int *unit);

#endif /* HEAPLAB_TOKENS_H */
