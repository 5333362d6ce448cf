#include "renderer/gl/shadow_maps.h"

#include "renderer/gl/submit.h"

_Static_assert(TARGET_POOL_SIZE >= LIMIT_SHADOW_LIGHTS, "a frame's shadow maps must all fit in the pool");

static bool draw_face(struct gl *gl, const struct shadow *shadow, const struct target *target, int column,
                      int row) {
    struct plan plan;
    struct render_pass pass;
    if (!shadow_plan_face(&plan, shadow, column, row))
        return false;
    pass_init(&pass, gl, &plan);
    pass_bind(&pass, target);
    /* The scissor keeps the clear to one face, and large points too, which the viewport does not clip. */
    glViewport(column * pass.width, row * pass.height, pass.width, pass.height);
    glScissor(column * pass.width, row * pass.height, pass.width, pass.height);
    glEnable(GL_SCISSOR_TEST);
    glClearBufferfv(GL_DEPTH, 0, &(float){0});
    bool drawn = submit_draws(&pass, PROGRAM_DEPTH, (struct selection){0});
    glDisable(GL_SCISSOR_TEST);
    return drawn && gl_check(pass_problem(&pass));
}

bool gl_shadow_map(struct binding *binding, struct gl *gl, const struct shadow *shadow) {
    const struct frame *frame = &shadow->from_light;
    struct target_shape shape = {frame->width * shadow->columns, frame->height * shadow->rows, .depth = true,
                                 .content = shadow->key};
    const struct target *target = target_pool_find(&gl->shadow_maps, &shape);
    if (!target) {
        target = target_pool_get(&gl->shadow_maps, &shape, frame->context->problem);
        for (int face = 0; target && face < shadow->columns * shadow->rows; face++)
            target =
                draw_face(gl, shadow, target, face % shadow->columns, face / shadow->columns) ? target : NULL;
    }
    if (target)
        *binding = (struct binding){target->depth, sampler_shadow(gl)};
    else /* A map that is half drawn must never be found. */
        target_pool_trim(&gl->shadow_maps, 0);
    return target != NULL;
}
