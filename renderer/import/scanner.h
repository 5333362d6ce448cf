/* Lines, words and numbers of a model that is written as text. Each function takes from the front of `rest`.
 */
#pragma once

#include "protocol/util/buffer.h"

/* The next line, whichever way it ends, without the blanks around it. False at the end of the text. */
bool scan_line(struct span *rest, struct span *line);

/* The next word, on this line or a later one. Empty at the end of the text. */
struct span scan_word(struct span *rest);

/* The next word as a number, with a decimal point or a decimal comma. */
bool scan_number(struct span *rest, double *number);

struct span scan_trim(struct span text);

bool word_is_not_finite(struct span word);

/* In any letter case. */
bool word_is(struct span word, const char *text);

/* For "%.*s" in a message. */
#define WORD_ARGS(word) (int)((word).size < 60 ? (word).size : 60), (const char *)(word).data
