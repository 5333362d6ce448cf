/* A scene that has been checked: the blob that renderers are sent, and what it says. It never changes, counts
 * its references, and is safe on any thread. Recent ones are kept, so that the same text is parsed once, and
 * a patched one only where it differs. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/scene.h"

struct parsed_scene {
    struct blob *blob;
    struct scene scene;
    const cJSON *camera; /* the scene's `camera` key, or NULL */
};

/* Each returns one reference. The first retains `blob`, which must have its id. The second hashes the text
 * unless the caller knows its `id`. The third prints `json`, and keeps nothing of it. */
struct parsed_scene *parsed_from_blob(struct blob *blob, struct problem *problem);
struct parsed_scene *parsed_from_text(struct span text, const struct digest *id, struct problem *problem);
struct parsed_scene *parsed_from_json(const cJSON *json, struct problem *problem);

/* Changes the tree of a scene, or deletes it and puts another (or NULL) in its place. */
typedef bool scene_editor(cJSON **json, const void *context, struct problem *problem);

/* One reference to what `edit` makes of a scene's text. */
struct parsed_scene *parsed_from_edit(struct span text, scene_editor *edit, const void *context,
                                      struct problem *problem);

/* The same for a merge patch of a stored scene's text. */
struct parsed_scene *parsed_from_patch(struct span text, const cJSON *patch, struct problem *problem);

/* Both accept NULL. */
struct parsed_scene *parsed_retain(struct parsed_scene *parsed);
void parsed_release(struct parsed_scene *parsed);

/* Lets go of the recent ones. */
void parsed_forget_all(void);
