/* Draws a plan that has glass, from its deepest backdrop to the picture. The first visit takes all the glass
 * out of every tile, which finishes those that had none. Each further one puts a layer back, in the tiles
 * that have it. */
#pragma once

#include "renderer/cpu/pass.h"

/* `bindings` are the pass's own. */
bool glass_draw(const struct render_pass *pass, struct bindings *bindings);
