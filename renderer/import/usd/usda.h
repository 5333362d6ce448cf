/* What the parts of the reader of USD's text form share. After a failure the text is at its end, so every
 * loop stops by itself. */
#pragma once

#include "renderer/import/usd/layer.h"

struct usda {
    struct usd_layer *layer;
    struct import *import;
    const uint8_t *start, *at, *end;
    unsigned depth;      /* of brackets */
    struct buffer items; /* of the value that is being read */
};

/* usda_lexer.c. Each skips the blanks and comments before what it reads. */

/* Gives the line, and what was found instead. Returns false. */
bool usda_expected(struct usda *usda, const char *what);
/* The next character, or -1 at the end. */
int usda_peek(struct usda *usda);
bool usda_take(struct usda *usda, char symbol);
bool usda_require(struct usda *usda, char symbol);
bool usda_take_word(struct usda *usda, const char *word);
/* For a loop over a bracketed list: passes a separator, and is false after `closer` or a failure. */
bool usda_more(struct usda *usda, char closer);

/* These return "" after a failure. A name may have namespaces. */
const char *usda_name(struct usda *usda);
const char *usda_string(struct usda *usda);
const char *usda_asset(struct usda *usda);
/* Made absolute, from the prim `anchor`. */
const char *usda_path(struct usda *usda, const struct usd_spec *anchor);
double usda_number(struct usda *usda);

/* usda_values.c. NULL has failed the import. */

/* `type` is as the file names it, such as "point3f"; or empty, for metadata. */
const struct usd_value *usda_value(struct usda *usda, const char *type);
const struct usd_value *usda_samples(struct usda *usda, const char *type);
const struct usd_value *usda_items(struct usda *usda, enum usd_list_op op, const struct usd_spec *anchor);
const struct usd_value *usda_selections(struct usda *usda);
void usda_skip_value(struct usda *usda);
