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
    {&type_output, "passes"},
    {&type_output, "views"},
    {&type_camera, "viewpoint"},
    {&type_camera, "azimuth"},
    {&type_camera, "elevation"},
    {&type_camera, "distance"},
    {&type_camera, "fov"},
    {&type_camera, "projection"},
    {&type_camera, "padding"},
    {&type_camera, "subject"},
    {&type_camera, "aperture"},
    {&type_camera, "focus"},
    {&type_scene, "preset"},
    {&type_scene, "background"},
    {&type_scene, "environment"},
    {&type_scene, "ground"},
    {&type_scene, "ambientOcclusion"},
    {&type_scene, "edges"},
    {&type_scene, "section"},
    {&type_scene, "color"},
    {&type_model, "up"},
    {&type_model, "clip"},
    {&type_model, "variant"},
    {&type_model, "plate"},
    {&type_model, "parts"},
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
    case TYPE_CHOICE:
        return type->fields[0].type->kind == TYPE_BOOLEAN ? OPTION_SETTINGS : OPTION_TEXT;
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

const cJSON *options_find(const cJSON *options, const char *key) {
    const cJSON *given = options_first(options);
    while (given && !same_name(given->string, key))
        given = given->next;
    return given;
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
    enum option_type type = option_type_of(option.field->type);
    if (type != OPTION_TEXT && type != OPTION_SETTINGS)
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
static cJSON *parse_color(const char *text) {
    char hex[10] = "#";
    double color[4];
    bool fits = strlen(text) < sizeof hex - 1;
    return cJSON_CreateString(fits && color_parse(strncat(hex, text, sizeof hex - 2), color) ? hex : text);
}

/* "color,depth" */
static cJSON *parse_list(const char *text) {
    cJSON *list = cJSON_CreateArray();
    while (list && *(text += strspn(text, ", "))) {
        size_t length = strcspn(text, ", ");
        char *word = strndup(text, length);
        if (!word || !json_add(list, NULL, cJSON_CreateString(word))) {
            cJSON_Delete(list);
            list = NULL;
        }
        free(word);
        text += length;
    }
    return list;
}

/* A clip or a part may well have a name that starts with a bracket. */
static bool is_json(struct option option, const char *text) {
    enum type_kind kind = option.field->type->kind;
    if (kind == TYPE_NAMED || (kind == TYPE_LIST && strcmp(text, "null") == 0))
        return true;
    return (*text == '{' || *text == '[') && (option.owner == &type_scene || option.owner == &type_output);
}

static cJSON *parse_text(const struct type *type, const char *text) {
    enum option_type form = option_type_of(type);
    double number;
    if ((form == OPTION_BOOLEAN || form == OPTION_SETTINGS) && parse_boolean(text) >= 0)
        return cJSON_CreateBool(parse_boolean(text));
    if ((form == OPTION_NUMBER || form == OPTION_INTEGER) && parse_number(text, &number))
        return cJSON_CreateNumber(number);
    if (type->kind == TYPE_LIST)
        return parse_list(text);
    return type == &type_background || type == &type_color || type == &type_edges ? parse_color(text)
                                                                                  : cJSON_CreateString(text);
}

cJSON *option_parse(struct option option, const cJSON *given, struct problem *problem) {
    const char *text = cJSON_GetStringValue(given);
    if (text && is_json(option, text))
        return json_parse((struct span){(const uint8_t *)text, strlen(text)}, problem);
    cJSON *value = text ? parse_text(option.field->type, text) : cJSON_Duplicate(given, true);
    if (!value)
        problem_out_of_memory(problem);
    return value;
}
