/* Lines, words and numbers of a model that is written as text. Each function takes from the front of `rest`.
 */
#pragma once

#include <string.h>

#include "protocol/util/buffer.h"

/* The next line, whichever way it ends, without the blanks around it. False at the end of the text. */
bool scan_line(struct span *rest, struct span *line);

/* The next word, on this line or a later one. Empty at the end of the text. */
struct span scan_word(struct span *rest);

/* The next word as a number, with a decimal point or a decimal comma. */
bool scan_number(struct span *rest, double *number);

/* The next word, if it is a whole number of at most nine digits with no sign. Otherwise nothing is taken. */
bool scan_count(struct span *rest, uint32_t *count);

/* About `size` bytes of whole lines, for a thread of their own. A line that ends in a backslash stays with
 * the next. */
struct span scan_chunk(struct span *rest, size_t size);

/* Floats cannot hold the digits of a model that lies far from zero. If the lines that start with `keyword`
 * are the vertices of such a model, sets `origin` to the first of them. */
void scan_far_origin(struct span text, const char *keyword, double origin[3]);

/* The number, from 1, of the line that holds `place`. */
size_t scan_line_number(struct span text, const uint8_t *place);

struct span scan_trim(struct span text);

bool word_is_not_finite(struct span word);

/* In any letter case. */
bool word_is(struct span word, const char *text);

static inline struct span span_of(const char *text) {
    return (struct span){(const uint8_t *)text, strlen(text)};
}

/* For a table of names. */
uint64_t span_hash(struct span text);

/* For "%.*s" in a message. */
#define WORD_ARGS(word) (int)((word).size < 60 ? (word).size : 60), (const char *)(word).data
