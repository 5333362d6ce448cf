/* The order of a colour frame: opaque things, the background, then what is seen through, from far to near. */
#pragma once

#include "renderer/passes/background.h"
#include "renderer/passes/draw/drawlist.h"

struct stage {
    const struct frame *frame;
    struct background background;
    /* Left to background_draw_under: with multisampling, llvmpipe would shade it behind everything too. */
    bool background_is_late;
    struct drawlist list;

    /* What glass shows: all that is drawn before the first of it. */
    GLuint backdrop;
    struct frame backdrop_frame;
};

/* The frame and the lighting must outlive the stage. */
bool stage_prepare(struct stage *stage, const struct frame *frame, const struct lighting *lighting);

/* Draws the band of rows that starts at `top`, and returns a target with one sample a pixel, or NULL. Outside
 * `drawn`, a region of that target, it holds nothing: the picture there is the background's plain colour. */
const struct target *stage_draw(const struct stage *stage, int top, bool whole, struct region *drawn);
