/* The bounds on what a viewer may ask of its own picture. */
#pragma once

#include "protocol/limits.h"
#include "server/scenes/link.h"

/* A message by a view-only link, and all its overrides together: enough to hide 10,000 parts one by one. */
#define LIMIT_OVERRIDE_BYTES (256 * KIB)

/* Each point is a ray through the whole scene, and they must fit in one job's message. */
#define LIMIT_OCCLUSION_POINTS 200

/* `link` may be NULL. */
static inline size_t limit_message_bytes(const struct link *link) {
    return link && !link->edit ? LIMIT_OVERRIDE_BYTES : LIMIT_STREAM_MESSAGE_BYTES;
}
