/* Parses the tokens of a trace's line: numbers, sizes with units, and ids. */
#include "tokens.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "lib/random.h"

#define NO_UNIT (-1)

char *next_word(char **rest)
{
	char *word = *rest, *at = word;

	while (*at && *at != ' ')
		at++;
	while (*at == ' ')
		*at++ = '\0';
	*rest = at;
	return word;
}

static bool is_integer(const char *word)
{
	word += *word == '-';
	return *word && !word[strspn(word, DIGITS)];
}

/* For the ways in which books write numbers. */
static const char *advice_on(const char *word)
{
	const char *after = word + strspn(word, DIGITS);

	if (after == word || !*after || !isdigit((unsigned char)after[1]))
		return "";
	if (*after == ',')
		return "; write 1,000 as 1000, and a list as 100, 500";
	return *after == '.' ? "; write 1.5M as 1536K" : "";
}

bool parse_number(struct builder *builder, const char *what, const char *word,
		  uint64_t max, uint64_t *out)
{
	const char *at = word;
	uint64_t value = 0;

	for (; *at >= '0' && *at <= '9'; at++) {
		unsigned int digit = (unsigned int)(*at - '0');

		if (digit > max || value > (max - digit) / 10)
			break;
		value = value * 10 + digit;
	}
	*out = value;
	if (!*at)
		return true;
	if (!is_integer(word))
		return refuse(builder,
			      "the %s '%.40s' is not a whole decimal number%s",
			      what, word, advice_on(word));
	return refuse(builder,
		      "the %s %.40s is out of range (0 to %" PRIu64 ")", what,
		      word, max);
}

/* The unit that @text begins with, as a whole word: B, or K, KB or KiB ... */
static int unit_of(const char *text)
{
	static const char letters[] = UNIT_LETTERS;
	size_t length = strcspn(text, " ");
	const char *letter;

	if (!length)
		return NO_UNIT;
	if (!strncasecmp(text, "bytes", length) && (length == 1 || length >= 4))
		return 0;
	letter = strchr(letters, toupper((unsigned char)*text));
	if (letter && (!strncasecmp(text + 1, "B", length - 1) ||
		       !strncasecmp(text + 1, "iB", length - 1)))
		return (int)(letter - letters) + 1;
	return NO_UNIT;
}

bool parse_size(struct builder *builder, const char *what, char **rest,
		size_t max, size_t *size, unsigned int *unit)
{
	char *word = next_word(rest);
	char *suffix = word + strspn(word, DIGITS);
	int found = suffix > word ? unit_of(*suffix ? suffix : *rest) : NO_UNIT;
	uint64_t value;

	*unit = found == NO_UNIT ? 0 : (unsigned int)found;
	if (found != NO_UNIT && !*suffix)
		next_word(rest);
	if (found != NO_UNIT)
		*suffix = '\0';
	if (!parse_number(builder, what, word, max >> UNIT_SHIFT * *unit,
			  &value))
		return false;
	*size = (size_t)value << UNIT_SHIFT * *unit;
	if (*unit > builder->trace->largest_unit)
		builder->trace->largest_unit = *unit;
	return true;
}

static bool is_letter(char c)
{
	return isalpha((unsigned char)c) || c == '_' || (c & 0x80);
}

static uint64_t id_of_name(struct texts *names, const char *name)
{
	const char *known;
	uint64_t id = 0;

	for (const char *at = name; *at; at++)
		id = hash64(id + (unsigned char)*at);
	while ((known = texts_find(names, id)) && strcmp(known, name))
		id++;
	if (!known)
		texts_add(names, id, name);
	return id;
}

bool parse_id(struct builder *builder, const char *word, uint64_t *id)
{
	if (!is_letter(*word))
		return parse_number(builder, "id", word, UINT64_MAX, id);
	for (const char *at = word; *at; at++)
		if (!is_letter(*at) && !strchr(DIGITS ".-'", *at))
			return refuse(
				builder,
				"the name '%.40s' has '%c': expected letters, digits, _ . - or '",
				word, *at);
	if (strlen(word) > MAX_NAME_LENGTH)
		return refuse(
			builder,
			"the name '%.40s' is longer than the limit of %d bytes",
			word, MAX_NAME_LENGTH);
	*id = id_of_name(&builder->trace->names, word);
	return true;
}
