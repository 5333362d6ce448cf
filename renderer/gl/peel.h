/* Depth peeling (Everitt, 2001): finds the next layer of some surfaces at each pixel, as a texture of depths.
 */
#pragma once

#include "renderer/gl/submit.h"

struct peeling {
    struct selection surfaces;
    bool from_behind;
    const struct target *floor, *ceiling; /* only what lies between these counts; each may be NULL */
    enum use use;
};

/* Where there is no such layer, the result holds the ceiling. `*found` says whether there is one anywhere.
 * NULL with the problem set. */
const struct target *peel_layer(const struct render_pass *whole, const struct peeling *peeling, bool *found);

/* Has the pass draw only what lies between two results, each of which may be NULL. */
void peel_confine(struct render_pass *pass, const struct target *floor, const struct target *ceiling);
