#include "renderer/gl/draw.h"

#include <string.h>
#include <sys/param.h>

#include "renderer/gl/backdrop.h"
#include "renderer/gl/samples.h"
#include "renderer/gl/shadow_maps.h"
#include "renderer/gl/submit.h"

/* Four samples of half-float colour and float depth make this 120 MB. A full HD picture fits. */
#define BAND_PIXELS 2500000

static int band_rows(const struct frame *frame) {
    int bands = howmany(frame->height, BAND_PIXELS / frame->width), rows = howmany(frame->height, bands);
    /* Derivatives come from 2x2 pixels, which must be the same ones however the picture is cut. */
    return bands > 1 ? rows + rows % 2 : rows;
}

static bool read_band(const struct render_pass *pass, const struct target *target, uint32_t *pixels) {
    const struct frame *frame = &pass->plan->frame;
    int rows = MIN(pass->rows, frame->height - pass->top);
    size_t count = (size_t)rows * frame->width;
    pixels += (size_t)pass->top * frame->width;
    float *radiance = frame->output == OUTPUT_RADIANCE ? FRAME_NEW(frame, float, 4 * count) : NULL;
    if (frame->output == OUTPUT_RADIANCE && !radiance)
        return false;
    bool read = radiance ? target_read(target, rows, GL_FLOAT, pass->gl->pixel_buffer, radiance)
                         : target_read(target, rows, GL_UNSIGNED_BYTE, pass->gl->pixel_buffer, pixels);
    for (size_t i = 0; radiance && i < count; i++)
        pixels[i] = texel_from_radiance(&radiance[4 * i]);
    return gl_check(pass_problem(pass)) &&
           (read || problem_set(pass_problem(pass), 500, "the driver lost the picture"));
}

static const struct target *draw_data_band(struct render_pass *pass) {
    const struct target *target = pass_target(pass, USE_SAMPLES, GL_RGBA8, true, false);
    if (!target)
        return NULL;
    pass_bind(pass, target);
    glClearBufferfv(GL_COLOR, 0, pass->plan->background.color);
    glClearBufferfv(GL_DEPTH, 0, &(float){0});
    return submit_draws(pass, PROGRAM_DATA, (struct selection){0}) ? target : NULL;
}

/* A card without multisampling draws the band twice as large. */
static const struct target *draw_color_band(struct render_pass *pass) {
    const struct frame *frame = &pass->plan->frame;
    struct render_pass samples = *pass;
    samples.multisampled = frame->antialias && pass->gl->multisampling;
    int scale = frame->antialias && !samples.multisampled &&
                        2 * MAX(frame->width, frame->height) <= pass->gl->max_target_side
                    ? 2
                    : 1;
    pass_resize(&samples, scale * frame->width, scale * frame->height);
    samples.top = scale * pass->top;
    samples.rows = scale * pass->rows;
    const struct target *drawn = samples_draw(&samples, NULL, false);
    GLenum format = frame->output == OUTPUT_RADIANCE ? GL_RGBA16F : GL_RGBA8;
    const struct target *finished = drawn ? pass_target(pass, USE_FINISHED, format, false, false) : NULL;
    if (!finished)
        return NULL;
    pass->block.oversampling = (float)scale;
    pass->tables[TABLE_SAMPLES] = (struct binding){
        drawn->color, sampler_plain(pass->gl, scale > 1 ? FILTER_LINEAR : FILTER_NEAREST, MIPMAPS_NONE)};
    pass_bind(pass, finished);
    return pass_fill(pass, PROGRAM_FINISH) ? finished : NULL;
}

static bool needs_page(const struct plan *plan) {
    for (size_t i = plan->list.opaque_count; i < plan->list.count; i++)
        if (plan->list.draws[i].surface->blend == BLEND_SUBTRACT ||
            plan->list.draws[i].surface->blend == BLEND_MULTIPLY)
            return true;
    return false;
}

static bool prepare_color(struct render_pass *pass, struct gl *gl, const struct plan *plan) {
    const struct lighting *lighting = plan->lighting;
    struct problem *problem = plan->frame.context->problem;
    struct binding shadow_maps[LIMIT_LIGHTS] = {0};
    for (int i = 0; i < lighting->count; i++)
        if (lighting->sources[i].shadow && !gl_shadow_map(&shadow_maps[i], gl, lighting->sources[i].shadow))
            return false;
    pass_init(pass, gl, plan);
    pass->block.page = needs_page(plan);
    memcpy(pass->shadow_maps, shadow_maps, sizeof shadow_maps);
    for (int i = 0; i < lighting->count; i++)
        if ((lighting->sources[i].features & LIGHT_FEATURE(MAP)) &&
            !binding_for(&pass->light_maps[i], gl, &lighting->sources[i].map, problem))
            return false;
    return binding_for_table(&pass->tables[TABLE_ATLAS], gl, lighting->atlas, problem) &&
           binding_for_table(&pass->tables[TABLE_ALBEDO], gl, lighting->albedo, problem) &&
           binding_for_table(&pass->tables[TABLE_SKY], gl, plan->background.sky, problem) &&
           binding_for_table(&pass->tables[TABLE_GLOW], gl, plan->glow, problem) &&
           binding_for_table(&pass->tables[TABLE_OCCLUSION], gl, plan->occlusion, problem) &&
           (!(plan->list.features & FEATURE(TRANSMISSION)) || backdrop_draw(pass));
}

bool gl_draw(struct gl *gl, const struct plan *plan, void *pixels) {
    bool color = output_is_color(plan->frame.output);
    struct render_pass pass;
    if (!color)
        pass_init(&pass, gl, plan);
    else if (!prepare_color(&pass, gl, plan))
        return false;
    pass.rows = band_rows(&plan->frame);
    for (pass.top = 0; pass.top < plan->frame.height; pass.top += pass.rows) {
        const struct target *band = color ? draw_color_band(&pass) : draw_data_band(&pass);
        if (!band || !read_band(&pass, band, pixels))
            return false;
    }
    return true;
}
