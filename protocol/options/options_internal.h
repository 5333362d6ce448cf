/* What the files behind options.h share. */
#pragma once

#include <string.h>

#include "protocol/document.h"
#include "protocol/language/grammar.h"
#include "protocol/options/options.h"

/* An option is a key of the scene language, and has that key's type, range and help. */
struct option {
    const struct type *owner;
    const struct field *field;
};

/* Its field is NULL if there is no such option. */
struct option option_named(const char *name);

/* The JSON that an option's text stands for. Text that is no such value stays a string, to be refused. */
cJSON *option_parse(struct option option, const cJSON *given, struct problem *problem);

static inline bool option_is_views(struct option option) {
    return option.field && strcmp(option.field->key, "views") == 0;
}

static inline const cJSON *options_first(const cJSON *options) {
    return cJSON_IsObject(options) ? options->child : NULL;
}
