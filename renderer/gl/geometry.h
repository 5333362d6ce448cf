/* Meshes as GL buffers. Every draw is instanced, so that one program serves one placement or a million. */
#pragma once

#include "renderer/gl/state.h"

/* Issues one of the list's draws with the current program. */
bool geometry_draw(struct gl *gl, const struct drawlist *list, const struct draw *draw,
                   struct problem *problem);

/* Runs the current program on every pixel. It must use screen.vert.glsl. */
void geometry_fill_screen(void);
