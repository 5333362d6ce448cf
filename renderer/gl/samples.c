#include "renderer/gl/samples.h"

#include "renderer/gl/peel.h"

/* Layers beyond this many keep the order of the draws. */
#define MAX_PEELED_LAYERS 16

/* Each round blends the fragments between two layers, so every one is blended once, whichever samples it
 * covers. */
static bool blend_layers(struct render_pass *pass, const struct target *target, const struct target *limit,
                         struct selection blended) {
    struct peeling peeling = {blended, .from_behind = true, .ceiling = limit};
    for (int layer = 0;; layer++) {
        bool found = false;
        peeling.use = layer % 2 ? USE_ODD_LAYER : USE_EVEN_LAYER;
        const struct target *ceiling = layer < MAX_PEELED_LAYERS ? peel_layer(pass, &peeling, &found) : limit;
        if (!ceiling && layer < MAX_PEELED_LAYERS)
            return false;
        peel_confine(pass, peeling.floor, ceiling);
        pass_bind(pass, target);
        if (!submit_draws(pass, PROGRAM_COLOR, blended))
            return false;
        if (!found)
            return true;
        peeling.floor = ceiling;
    }
}

static void clear(const struct render_pass *pass) {
    const float *color = pass->plan->background.color, page = pass->block.page * (1 - color[3]);
    glClearBufferfv(GL_COLOR, 0, (float[4]){color[0] + page, color[1] + page, color[2] + page, color[3]});
    glClearBufferfv(GL_DEPTH, 0, &(float){0});
}

static bool draw_background(const struct render_pass *pass) {
    glDisable(GL_BLEND);
    glDepthMask(GL_FALSE);
    return !pass->plan->background.features || pass_fill(pass, PROGRAM_BACKGROUND);
}

const struct target *samples_draw(struct render_pass *pass, const struct target *limit, bool without_glass) {
    const struct drawlist *list = &pass->plan->list;
    const GLenum format = pass->plan->frame.output == OUTPUT_SRGB ? GL_RGBA8 : GL_RGBA16F;
    const uint64_t left_out = without_glass ? FEATURE(TRANSMISSION) : 0;
    const struct target *target = pass_target(pass, USE_SAMPLES, format, true, pass->multisampled);
    if (!target)
        return NULL;
    peel_confine(pass, NULL, limit);
    pass_bind(pass, target);
    clear(pass);
    if (!submit_draws(pass, PROGRAM_COLOR,
                      (struct selection){0, FEATURE(BLENDED) | left_out, limit != NULL}) ||
        !draw_background(pass) ||
        (list->opaque_count < list->count &&
         !blend_layers(pass, target, limit, (struct selection){FEATURE(BLENDED), left_out, limit != NULL})))
        return NULL;
    if (!pass->multisampled)
        return target;
    const struct target *resolved = pass_target(pass, USE_RESOLVED, format, false, false);
    if (resolved)
        target_copy(target, resolved);
    return resolved;
}
