/* Picture options: the settings that a query or the command line lays over a scene. They travel as a JSON
 * object of strings, which scene_apply_options (protocol/scene.h) applies. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/files/pack.h"
#include "protocol/problem.h"
#include "protocol/util/buffer.h"

/* OPTION_SETTINGS is a boolean for which an object of settings may stand. */
enum option_type { OPTION_NUMBER, OPTION_INTEGER, OPTION_BOOLEAN, OPTION_SETTINGS, OPTION_WORD, OPTION_TEXT };

/* All of its strings are static. */
struct picture_option {
    const char *name; /* as in a query, such as "toneMapping" */
    enum option_type type;
    const char *help;         /* one sentence */
    const char *const *words; /* OPTION_WORD: what is allowed, ending with NULL */
    bool for_model;           /* it needs a bare model, or a scene that is one model */
};

size_t picture_option_count(void);
struct picture_option picture_option_at(size_t index);

/* The option's JSON Schema, with its range and default, for OpenAPI. NULL without memory. */
cJSON *picture_option_schema(size_t index);

/* Ignores letter case, hyphens and underscores, so "tone-mapping" finds "toneMapping". */
bool picture_option_find(const char *name, struct picture_option *option);

/* The option that a mistyped name was most likely meant to be, or NULL if none is close. */
const char *picture_option_nearest(const char *name);

/* Refuses unknown names and bad values, as far as that can be told without the scene. `options` may be NULL.
 * A boolean is true, false, 1, 0, yes, no, on, off, or empty for true. */
bool picture_options_check(const cJSON *options, struct problem *problem);

/* A copy of a normalised scene with the options written into it, checked and normalised. */
cJSON *scene_with_options(const cJSON *json, const cJSON *options, struct problem *problem);

/* The normalised scene that stands for a bare model, with the model's options and `ground` from `options`
 * (which may be NULL) written into it. Its one node is "model". `file` is a name or "asset:<id>". */
cJSON *scene_for_model(const char *file, const cJSON *options, struct problem *problem);

/* The same for a file in hand. A 3MF file gets `"up": "file"`, and so stands upright. */
cJSON *scene_for_file(const struct pack_entry *file, const cJSON *options, struct problem *problem);
