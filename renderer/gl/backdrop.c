#include "renderer/gl/backdrop.h"

#include <math.h>
#include <sys/param.h>

#include "renderer/gl/peel.h"
#include "renderer/gl/samples.h"

/* Glass can show any part of the picture, so its backdrop is drawn whole, and no larger than this. */
#define MAX_PIXELS 4200000

static size_t allocate(GLuint name, const struct gl_object *object) {
    const struct render_pass *pass = object->context;
    glBindTexture(GL_TEXTURE_2D, name);
    glTexStorage2D(GL_TEXTURE_2D, 1 + (int)log2(MAX(pass->width, pass->height)), GL_RGBA16F, pass->width,
                   pass->height);
    return sizeof(uint64_t) * pass->width * pass->height;
}

/* Peeling is exact only with one sample a pixel, so a backdrop is antialiased by being twice as large. */
static double scale_for(const struct render_pass *pass) {
    const struct frame *frame = &pass->plan->frame;
    double fitting = fmin(sqrt((double)MAX_PIXELS / frame->width / frame->height),
                          (double)pass->gl->max_target_side / MAX(frame->width, frame->height));
    return frame->antialias && fitting >= 2 ? 2 : fmin(fitting, 1);
}

static bool capture(struct render_pass *behind, const struct target *limit, bool without_glass) {
    const struct target *target = samples_draw(behind, limit, without_glass);
    if (!target)
        return false;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, target->framebuffer);
    glBindTexture(GL_TEXTURE_2D, behind->tables[TABLE_BACKDROP].texture);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 0, 0, behind->width, behind->height);
    glGenerateMipmap(GL_TEXTURE_2D);
    return true;
}

static bool draw_layers(struct render_pass *behind) {
    const struct target *limits[MAX_GLASS_LAYERS];
    int count = 0;
    for (bool found = true; found && count < MAX_GLASS_LAYERS; count += found) {
        struct peeling peeling = {{FEATURE(TRANSMISSION), 0, count > 0},
                                  .ceiling = count ? limits[count - 1] : NULL,
                                  .use = USE_GLASS + count};
        limits[count] = peel_layer(behind, &peeling, &found);
        if (!limits[count])
            return false;
    }
    /* Glass too small to cover the centre of any pixel has an empty layer. */
    count = MAX(count, 1);
    for (int layer = count - 1; layer >= 0; layer--)
        if (!capture(behind, limits[layer], layer == count - 1))
            return false;
    return true;
}

bool backdrop_draw(struct render_pass *pass) {
    const struct frame *frame = &pass->plan->frame;
    double scale = scale_for(pass);
    pass->block.backdrop_bias = (float)log2(scale);
    struct render_pass behind = *pass;
    behind.multisampled = false;
    pass_resize(&behind, (int)ceil(frame->width * scale), (int)ceil(frame->height * scale));
    struct gl_object object = {
        .address = pass->plan->list.draws, .is_texture = true, .fill = allocate, .context = &behind};
    pass->tables[TABLE_BACKDROP] = behind.tables[TABLE_BACKDROP] =
        (struct binding){gl_object_get(pass->gl, &object, pass_problem(pass)),
                         sampler_plain(pass->gl, FILTER_LINEAR, MIPMAPS_BLENDED)};
    return pass->tables[TABLE_BACKDROP].texture && draw_layers(&behind);
}
