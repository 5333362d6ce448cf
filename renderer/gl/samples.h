/* Steps 1 to 3 of a plan: what is opaque, the background, and what is blended. */
#pragma once

#include "renderer/gl/pass.h"

/* Draws the pass's band, or with a `limit` only what lies behind that. Returns a target with one sample a
 * pixel, or NULL with the problem set. */
const struct target *samples_draw(struct render_pass *pass, const struct target *limit, bool without_glass);
