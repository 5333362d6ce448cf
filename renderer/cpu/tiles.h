/* Spreads a plan's tiles over the cores. */
#pragma once

#include "renderer/cpu/pass.h"

/* A task for each tile, row by row, or NULL with the problem set. They last as long as the picture. */
struct tile_task *tiles_list(const struct render_pass *pass);

bool tiles_draw(const struct render_pass *pass, struct tile_task *tasks, size_t count);

/* Draws every tile of a plan that has no glass. */
bool tiles_draw_all(const struct render_pass *pass);
