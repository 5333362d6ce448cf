/* JSON merge patch, exactly as in RFC 7396. For a stored scene use scene_patch (protocol/document.h). */
#pragma once

#include <cjson/cJSON.h>

/* Returns the patched copy of `target`, which may be NULL; or NULL without memory. Members keep their order,
 * and new ones go last. */
cJSON *merge_patch(const cJSON *target, const cJSON *patch);
