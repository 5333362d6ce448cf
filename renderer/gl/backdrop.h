/* What the nearest glass shows: the plan drawn from its deepest layer of glass forwards. */
#pragma once

#include "renderer/gl/pass.h"

/* Gives the pass its backdrop, which lasts as long as the picture. */
bool backdrop_draw(struct render_pass *pass);
