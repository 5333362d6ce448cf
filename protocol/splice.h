/* A patch that changes one node of a stored scene, made in its text: the other nodes are copied as bytes. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/util/buffer.h"

/* `text` is a normalised scene as json_print wrote it. Appends what scene_patch_in_place and json_print would
 * give, which is not yet checked. False for any other patch, or if anything goes wrong: those two then serve.
 */
bool scene_splice(struct span text, const cJSON *patch, struct buffer *out);
