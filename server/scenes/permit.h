/* What the holder of a link may do with its scene. Every route and stream message that lets a link shape a
 * scene comes here with the scene that results, so a new option or key cannot get past. */
#pragma once

#include "protocol/scene.h"
#include "server/scenes/link.h"

enum link_use {
    LINK_PICTURE,  /* picture options have been applied, and all its output will be drawn */
    LINK_PICK,     /* the same, but nothing will be drawn */
    LINK_OVERRIDE, /* one viewer's own change */
    LINK_PATCH,    /* it will be stored */
};

/* 403 unless `wanted` names only the files and shaders that `stored` does, and is within the link's budget. A
 * view-only link must also leave the nodes what they are. Call it before anything is looked up, so that the
 * answer tells nothing of what exists. Without a link, all is permitted. */
bool link_permit(const struct link *link, enum link_use use, const struct scene *stored,
                 const struct scene *wanted, struct problem *problem);
