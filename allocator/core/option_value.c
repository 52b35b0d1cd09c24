/*
 * Parsing an option's value, such as "on" or "64M".
 *
 * <ctype.h> cannot be used here, because the first allocation may come before
 * libc has set up its tables.
 */
#include <string.h>

#include "option_value.h"

#define BLANKS " \t\r\n"

/* clang-format off */
#define SWITCH_WORDS \
	{ "0", 0 }, { "off", 0 }, { "no", 0 }, { "false", 0 }, \
	{ "1", 1 }, { "on", 1 }, { "yes", 1 }, { "true", 1 }
/* clang-format on */

static const struct option_word switch_words[] = { SWITCH_WORDS, { NULL, 0 } };

static const struct option_word strategy_words[] = {
	{ "first", HEAP_FIRST_FIT },
	{ "best", HEAP_BEST_FIT },
	{ "worst", HEAP_WORST_FIT },
	{ NULL, 0 },
};

static const struct option_word huge_page_words[] = {
	SWITCH_WORDS,
	{ "explicit", ALLOCATOR_HUGE_PAGES_EXPLICIT },
	{ "auto", ALLOCATOR_HUGE_PAGES_AUTO },
	{ NULL, 0 },
};

const struct option_kind myalloc_kind_switch = { "0 or 1", 1, switch_words };
const struct option_kind myalloc_kind_strategy = { "first, best or worst",
						   HEAP_WORST_FIT,
						   strategy_words };
const struct option_kind myalloc_kind_huge_pages = { "0, 1, explicit or auto",
						     ALLOCATOR_HUGE_PAGES_AUTO,
						     huge_page_words };
const struct option_kind myalloc_kind_size = {
	"a whole number of bytes, with K, M or G if you like", INTPTR_MAX, NULL
};
const struct option_kind myalloc_kind_count = {
	"a whole number, with K, M or G if you like", INTPTR_MAX, NULL
};
const struct option_kind myalloc_kind_report = {
	"0, 1 or a file name of less than 4096 bytes", 1, switch_words
};

static char to_lower(char c)
{
	return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

/* Is @text the lower-case @word, followed only by blanks? */
static bool spells(const char *text, const char *word)
{
	while (*word && to_lower(*text) == *word) {
		text++;
		word++;
	}
	return !*word && !text[strspn(text, BLANKS)];
}

/* What the end of a number multiplies it by, or 0 if it makes no sense. */
static intptr_t parse_unit(const char *text)
{
	static const char letters[] = "kmg";
	const char *letter;

	if (spells(text, "") || spells(text, "b"))
		return 1;
	letter = strchr(letters, to_lower(*text++));
	if (!letter ||
	    !(spells(text, "") || spells(text, "b") || spells(text, "ib")))
		return 0;
	return (intptr_t)KIB << 10 * (letter - letters);
}

static intptr_t parse_number(const char *text)
{
	size_t digits = strspn(text, "0123456789");
	const char *rest = text + digits;
	intptr_t unit = parse_unit(rest + strspn(rest, BLANKS));
	intptr_t value = 0;

	if (!digits || !unit)
		return -1;
	for (; text < rest; text++) {
		if (__builtin_mul_overflow(value, 10, &value) ||
		    __builtin_add_overflow(value, *text - '0', &value))
			return -1;
	}
	return __builtin_mul_overflow(value, unit, &value) ? -1 : value;
}

intptr_t myalloc_option_parse(const struct option_kind *kind, const char *text)
{
	text += strspn(text, BLANKS);
	if (!kind->words)
		return parse_number(text);

	for (const struct option_word *word = kind->words; word->text; word++) {
		if (spells(text, word->text))
			return word->value;
	}
	return -1;
}

const char *myalloc_option_word(const struct option_kind *kind, intptr_t value)
{
	const struct option_word *word = kind->words;

	while (word && word->text && word->value != value)
		word++;
	return word ? word->text : NULL;
}
