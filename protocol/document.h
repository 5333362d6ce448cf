/* A scene as JSON: what the server parses, stores and patches. Safe on any thread. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

/* json_parse, under the limit on a scene's size. The caller deletes the result. */
cJSON *scene_parse(struct span text, struct problem *problem);

/* json_parse_in, under the same limit. */
const cJSON *scene_parse_in(struct arena *arena, struct span text, struct problem *problem);

/* Whether scene_read accepts it. */
bool scene_check(const cJSON *json, struct problem *problem);

/* Checks the scene, then in place turns arrays of named things into objects and expands shorthands, keeping
 * the order of keys. The result means the same. After a failure `json` is fit only to be deleted. */
bool scene_normalize(cJSON *json, struct problem *problem);

/* Returns the patched copy of a scene, checked and normalised. This is RFC 7396, with one kindness: where the
 * patch changes a "type" (a box for a sphere), the old keys that the new type cannot have are dropped. */
cJSON *scene_patch(const cJSON *scene, const cJSON *patch, struct problem *problem);

/* The same for a normalised scene, in place, at the cost of what the patch touches. The result is not always
 * checked: read it with scene_read. After a failure `scene` is fit only to be deleted. */
bool scene_patch_in_place(cJSON *scene, const cJSON *patch, struct problem *problem);

/* Patches a camera on its own, which may be NULL. Here the patch may switch forms: a `position` drops an old
 * `azimuth`. Pointers in a problem start with "/camera". */
cJSON *scene_patch_camera(const cJSON *camera, const cJSON *patch, struct problem *problem);

enum file_role { FILE_ROLE_MODEL, FILE_ROLE_IMAGE };

struct file_reference {
    const char *text;    /* "asset:<id>", a data URI or a name */
    const char *pointer; /* lasts for the call only */
    enum file_role role;
    char replacement[80]; /* a visitor that writes here, such as "asset:<id>", rewrites the reference */
};

typedef bool file_visitor(void *context, struct file_reference *reference, struct problem *problem);

/* Calls `visit` for each file that a checked scene names, in the order of the document, until one fails. */
bool scene_visit_files(cJSON *json, file_visitor *visit, void *context, struct problem *problem);
