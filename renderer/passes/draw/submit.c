#include "renderer/passes/draw/drawlist.h"

/* Fragments have their alpha multiplied in. Only the normal blend covers what is behind it. */
static const struct {
    GLenum equation, source, destination, source_alpha, destination_alpha;
} blends[] = {
    [BLEND_NORMAL] = {GL_FUNC_ADD, GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA},
    [BLEND_ADD] = {GL_FUNC_ADD, GL_ONE, GL_ONE, GL_ZERO, GL_ONE},
    [BLEND_SUBTRACT] = {GL_FUNC_REVERSE_SUBTRACT, GL_ONE, GL_ONE, GL_ZERO, GL_ONE},
    [BLEND_MULTIPLY] = {GL_FUNC_ADD, GL_DST_COLOR, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE},
};

static void set_blending(const struct surface *surface) {
    glDepthMask(surface->writes_depth);
    if (!variant_has(&surface->variant, FEATURE_BLENDED)) {
        glDisable(GL_BLEND);
        return;
    }
    glEnable(GL_BLEND);
    glBlendEquationSeparate(blends[surface->blend].equation, GL_FUNC_ADD);
    glBlendFuncSeparate(blends[surface->blend].source, blends[surface->blend].destination,
                        blends[surface->blend].source_alpha, blends[surface->blend].destination_alpha);
}

void drawlist_bind(const struct drawlist *list, const struct frame *frame) {
    frame_bind(frame);
    gpu_set_block(&frame->easel->gpu, BLOCK_LIGHTING, &list->lighting->block, sizeof list->lighting->block);
}

void drawlist_use_surface(const struct drawlist *list, const struct surface *surface,
                          const struct program *program) {
    int first_unit = variant_first_unit(&surface->variant, list->lighting);
    glUseProgram(program->name);
    gpu_set_block(&list->frame->easel->gpu, BLOCK_MATERIAL, &surface->block, sizeof surface->block);
    for (int i = 0; i < first_unit; i++)
        texture_bind(i, GL_TEXTURE_2D, list->lighting->bindings[i]);
    for (int i = 0; i < surface->binding_count; i++)
        texture_bind(first_unit + i, GL_TEXTURE_2D, surface->bindings[i]);
    if (surface->user)
        program_set_user_uniforms(program, surface->user);
    if (surface->line_width > 0)
        glLineWidth(surface->line_width);
}

static void draw_side(const struct drawlist *list, const struct draw *draw, enum side side) {
    if (side == SIDE_BOTH) {
        glDisable(GL_CULL_FACE);
    } else {
        glEnable(GL_CULL_FACE);
        glCullFace(side == SIDE_FRONT ? GL_BACK : GL_FRONT);
    }
    geometry_draw(draw->geometry, &list->buffers, draw->first_instance, draw->instance_count);
}

void drawlist_submit(const struct drawlist *list, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        const struct draw *draw = &list->draws[i];
        const struct surface *surface = draw->surface;
        if (i == first || surface != draw[-1].surface) {
            drawlist_use_surface(list, surface, draw->program);
            set_blending(surface);
        }
        /* The picture is upside down, which is one mirroring already. */
        glFrontFace(draw->mirrored ? GL_CCW : GL_CW);
        if (draw_has_two_passes(draw)) {
            draw_side(list, draw, SIDE_BACK);
            draw_side(list, draw, SIDE_FRONT);
        } else {
            draw_side(list, draw, surface->side);
        }
    }
    glDisable(GL_BLEND);
}
