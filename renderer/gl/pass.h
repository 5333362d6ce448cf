/* Drawing a plan, or a band of its rows, into targets of one size. */
#pragma once

#include "renderer/gl/prelude.h"
#include "renderer/gl/textures.h"

struct render_pass {
    struct gl *gl;
    const struct plan *plan;
    int width,
        height; /* of the whole picture in the targets' pixels, which may be smaller or larger than its own */
    int top, rows; /* the band that the targets hold */
    bool multisampled;
    struct pass_block block;
    struct binding tables[TABLE_COUNT];
    struct binding light_maps[LIMIT_LIGHTS], shadow_maps[LIMIT_LIGHTS];
};

/* What each target of a pass is for. The limits of glass take one use for each layer. */
enum use { USE_SAMPLES, USE_RESOLVED, USE_FINISHED, USE_EVEN_LAYER, USE_ODD_LAYER, USE_GLASS };

static inline struct problem *pass_problem(const struct render_pass *pass) {
    return pass->plan->frame.context->problem;
}

/* At the frame's own size, with no textures. Gives the plan's blocks to the shaders. */
void pass_init(struct render_pass *pass, struct gl *gl, const struct plan *plan);

void pass_resize(struct render_pass *pass, int width, int height);

/* A target for the band, or NULL with the problem set. */
const struct target *pass_target(const struct render_pass *pass, enum use use, GLenum color, bool depth,
                                 bool multisampled);

/* Draws to the target from now on, with a depth test that keeps what is nearer. */
void pass_bind(struct render_pass *pass, const struct target *target);

/* Runs a program of PROGRAM_BACKGROUND or PROGRAM_FINISH on every pixel. */
bool pass_fill(const struct render_pass *pass, enum program_kind kind);

/* Makes the program for a surface the current one, with all that it reads. `features` replace the surface's
 * own. */
bool pass_use_surface(const struct render_pass *pass, const struct draw *draw, enum program_kind kind,
                      uint64_t features);
