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

static inline bool option_is(struct option option, const char *key) {
    return option.field && strcmp(option.field->key, key) == 0;
}

static inline const cJSON *options_first(const cJSON *options) {
    return cJSON_IsObject(options) ? options->child : NULL;
}

/* The option of that key among those that were given, however it is spelt; or NULL. */
const cJSON *options_find(const cJSON *options, const char *key);

/* presets.c. `preset` is a built-in one's name, or an object of scene keys. With `overriding` it replaces
 * what the scene states, as an option does; otherwise it only fills in. */
bool preset_apply(struct reader *reader, struct scene *scene, const cJSON *preset, bool overriding);

/* Changes a normalised scene's JSON as an overriding preset_apply, which must have taken it, changes the
 * scene.
 */
bool preset_write(cJSON *scene, const cJSON *preset, struct problem *problem);

/* Gives the scene a copy of its views, since the scene that they came with may be kept for other requests. */
struct scene_camera *own_views(struct reader *reader, struct scene_output *output);
