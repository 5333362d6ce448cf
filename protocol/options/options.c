#include "protocol/options/options.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/language/color.h"
#include "protocol/language/describe.h"
#include "protocol/options/options_internal.h"
#include "protocol/util/nearest.h"

/* These follow the scalar keys of the output. */
static const struct {
    const struct type *owner;
    const char *key;
} other_options[] = {
    {&type_camera, "azimuth"},    {&type_camera, "elevation"},  {&type_camera, "distance"},
    {&type_camera, "fov"},        {&type_camera, "projection"}, {&type_scene, "background"},
    {&type_scene, "environment"}, {&type_scene, "ground"},      {&type_model, "up"},
    {&type_model, "clip"},        {&type_model, "variant"},     {&type_output, "views"},
};

static enum option_type option_type_of(const struct type *type) {
    switch (type->kind) {
    case TYPE_NUMBER:
        return OPTION_NUMBER;
    case TYPE_INTEGER:
        return OPTION_INTEGER;
    case TYPE_BOOLEAN:
        return OPTION_BOOLEAN;
    case TYPE_WORD:
        return OPTION_WORD;
    default:
        return OPTION_TEXT;
    }
}

/* Its field is NULL past the last. */
static struct option option_at(size_t index) {
    for (const struct field *field = type_output.fields; field->type; field++)
        if (option_type_of(field->type) != OPTION_TEXT && index-- == 0)
            return (struct option){&type_output, field};
    if (index >= COUNT_OF(other_options))
        return (struct option){0};
    const struct type *owner = other_options[index].owner;
    return (struct option){owner, type_field(owner, ALL_VARIANTS, other_options[index].key)};
}

static bool same_name(const char *typed, const char *key) {
    for (; *typed; typed++)
        if (*typed != '-' && *typed != '_' &&
            tolower((unsigned char)*typed) != tolower((unsigned char)*key++))
            return false;
    return !*key;
}

struct option option_named(const char *name) {
    for (size_t i = 0;; i++) {
        struct option option = option_at(i);
        if (!option.field || same_name(name, option.field->key))
            return option;
    }
}

static struct picture_option publish(struct option option) {
    const struct field *field = option.field;
    if (!field)
        return (struct picture_option){0};
    return (struct picture_option){field->key, option_type_of(field->type), field->help, field->type->words,
                                   option.owner == &type_model};
}

size_t picture_option_count(void) {
    size_t count = 0;
    while (option_at(count).field)
        count++;
    return count;
}

struct picture_option picture_option_at(size_t index) {
    return publish(option_at(index));
}

bool picture_option_find(const char *name, struct picture_option *option) {
    *option = publish(option_named(name));
    return option->name != NULL;
}

const char *picture_option_nearest(const char *name) {
    struct nearest nearest = {.typed = name};
    for (size_t i = 0, count = picture_option_count(); i < count; i++)
        nearest_offer(&nearest, picture_option_at(i).name);
    return nearest.close;
}

cJSON *picture_option_schema(size_t index) {
    struct option option = option_at(index);
    if (!option.field)
        return NULL;
    if (option_type_of(option.field->type) != OPTION_TEXT)
        return describe_scalar(option.field, option.owner->defaults);
    return describe_scalar(&(struct field){.type = &type_string, .help = option.field->help}, NULL);
}

static bool parse_number(const char *text, double *number) {
    char *end;
    *number = strtod(text, &end);
    return end != text && !*end && !text[strspn(text, " +-.0123456789eE")];
}

static const struct type truth = {TYPE_WORD,
                                  .words = WORDS("false", "true", "0", "1", "no", "yes", "off", "on")};

/* 0, 1 or -1. */
static int parse_boolean(const char *text) {
    return *text ? type_word(&truth, text) % 2 : 1;
}

/* A '#' ends a URL, so a query may leave it out. */
static cJSON *parse_background(const char *text) {
    char hex[10] = "#";
    double color[4];
    bool fits = strlen(text) < sizeof hex - 1;
    return cJSON_CreateString(fits && color_parse(strncat(hex, text, sizeof hex - 2), color) ? hex : text);
}

cJSON *option_parse(struct option option, const cJSON *given, struct problem *problem) {
    const struct type *type = option.field->type;
    const char *text = cJSON_GetStringValue(given);
    double number;
    cJSON *value;
    if (!text)
        value = cJSON_Duplicate(given, true);
    else if (option_is_views(option) || (option.owner == &type_scene && (*text == '{' || *text == '[')))
        return json_parse((struct span){(const uint8_t *)text, strlen(text)}, problem);
    else if (type->kind == TYPE_BOOLEAN && parse_boolean(text) >= 0)
        value = cJSON_CreateBool(parse_boolean(text));
    else if ((type->kind == TYPE_NUMBER || type->kind == TYPE_INTEGER) && parse_number(text, &number))
        value = cJSON_CreateNumber(number);
    else
        value = type == &type_background ? parse_background(text) : cJSON_CreateString(text);
    if (!value)
        problem_out_of_memory(problem);
    return value;
}
