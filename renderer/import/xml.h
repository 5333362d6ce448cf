/* XML as a stream of elements, through expat. Names lose their prefixes, since files use prefixes that they
 * never declare. Stray ampersands, control characters and bytes that are not UTF-8 are mended. A DOCTYPE's
 * entities are refused. Parsing stops as soon as the import has failed. */
#pragma once

#include "renderer/import/import.h"

struct xml_element {
    const char *name;
    const char **attributes; /* names and values in turn, and then NULL */
    unsigned depth;          /* 0 for the root */
};

/* `end` and `text` may be NULL. Text may come in several pieces. */
struct xml_handlers {
    void (*start)(void *context, const struct xml_element *element);
    void (*end)(void *context, const struct xml_element *element);
    void (*text)(void *context, struct span text);
    void *context;
};

/* `read` fills `out` unless the document ends, and returns how many bytes it gave. */
struct xml_source {
    const char *name; /* for messages; NULL if it is the model's file */
    size_t (*read)(void *context, uint8_t *out, size_t size);
    void *context;
};

bool xml_parse(struct import *import, const struct xml_source *source, const struct xml_handlers *handlers);
bool xml_parse_bytes(struct import *import, const char *name, struct span bytes,
                     const struct xml_handlers *handlers);

/* The value of an attribute, with any prefix or none. NULL if there is none. */
const char *xml_attribute(const struct xml_element *element, const char *name);

/* These leave the result alone and return false if the attribute is absent or no such number. */
bool xml_number(const struct xml_element *element, const char *name, double *number);
bool xml_count(const struct xml_element *element, const char *name, uint32_t *count);

static inline bool xml_equals(const char *text, const char *other) {
    return text && text[0] == other[0] && __builtin_strcmp(text, other) == 0;
}
