#include "renderer/gl/submit.h"

#include "renderer/gl/geometry.h"

/* Fragments have their alpha multiplied in. Adding covers nothing. */
static const struct {
    GLenum equation, source, destination, source_alpha, destination_alpha;
} blends[] = {
    [BLEND_NORMAL] = {GL_FUNC_ADD, GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA},
    [BLEND_ADD] = {GL_FUNC_ADD, GL_ONE, GL_ONE, GL_ZERO, GL_ONE},
    [BLEND_SUBTRACT] = {GL_FUNC_REVERSE_SUBTRACT, GL_ONE, GL_ONE, GL_ONE, GL_ONE_MINUS_SRC_ALPHA},
    [BLEND_MULTIPLY] = {GL_FUNC_ADD, GL_DST_COLOR, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA},
};

static void set_blending(const struct surface *surface) {
    glDepthMask(surface->writes_depth);
    (surface->features & FEATURE(BLENDED) ? glEnable : glDisable)(GL_BLEND);
    glBlendEquationSeparate(blends[surface->blend].equation, GL_FUNC_ADD);
    glBlendFuncSeparate(blends[surface->blend].source, blends[surface->blend].destination,
                        blends[surface->blend].source_alpha, blends[surface->blend].destination_alpha);
}

static void set_culling(const struct draw *draw, enum side side) {
    (side == SIDE_BOTH ? glDisable : glEnable)(GL_CULL_FACE);
    glCullFace(side == SIDE_FRONT ? GL_BACK : GL_FRONT);
    /* The picture is upside down, which is one mirroring already. */
    glFrontFace(draw->mirrored ? GL_CCW : GL_CW);
}

/* Alpha to coverage spends the fragment's own alpha, so it only chooses the samples, and a second draw shades
 * them. */
static bool draw_cut_out(const struct render_pass *pass, const struct draw *draw) {
    const struct drawlist *list = &pass->plan->list;
    uint64_t features = draw->surface->features;
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    bool drawn = pass_use_surface(pass, draw, PROGRAM_COVERAGE, features) &&
                 geometry_draw(pass->gl, list, draw, pass_problem(pass));
    glDisable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_EQUAL);
    drawn = drawn && pass_use_surface(pass, draw, PROGRAM_COLOR, features & ~FEATURE(CUT_OUT)) &&
            geometry_draw(pass->gl, list, draw, pass_problem(pass));
    glDepthFunc(GL_GEQUAL);
    return drawn;
}

bool submit_draws(const struct render_pass *pass, enum program_kind kind, struct selection selection) {
    const struct drawlist *list = &pass->plan->list;
    const struct surface *current = NULL;
    for (const struct draw *draw = list->draws; draw != list->draws + list->count; draw++) {
        const struct surface *surface = draw->surface;
        if (draw->from_depth > -INFINITY || (~surface->features & selection.with) ||
            (surface->features & selection.without))
            continue;
        if (kind == PROGRAM_COLOR)
            set_blending(surface);
        set_culling(draw, selection.behind_glass ? plan_glass_side(surface) : surface->side);
        bool drawn;
        if (pass->multisampled &&
            (surface->features & (FEATURE(CUT_OUT) | FEATURE(BLENDED))) == FEATURE(CUT_OUT)) {
            drawn = draw_cut_out(pass, draw);
            current = NULL;
        } else {
            drawn = (surface == current || pass_use_surface(pass, draw, kind, surface->features)) &&
                    geometry_draw(pass->gl, list, draw, pass_problem(pass));
            current = surface;
        }
        if (!drawn)
            return false;
    }
    return true;
}
