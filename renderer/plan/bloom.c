#include "renderer/plan/bloom.h"

#include "renderer/plan/plan.h"
#include "renderer/post/blur.h"

#define MAX_SIDE 384

/* A lone sample of a highlight can be thousands of times too bright, and would flicker as a blob. */
#define MAX_EXCESS 50.0f

/* The glow is the mean of blurs of these widths, as shares of the picture's height. */
static const float deviations[] = {0.006f, 0.02f, 0.055f};

const struct scene_effect *bloom_find(const struct scene_output *output) {
    for (size_t i = 0; i < output->effect_count; i++)
        if (output->effects[i].type == EFFECT_BLOOM)
            return &output->effects[i];
    return NULL;
}

static bool draw_radiance(const struct frame *small, const struct lighting *lighting, uint32_t *texels,
                          float *pixels) {
    struct plan plan;
    struct backend *backend = small->context->backend;
    if (!plan_build(&plan, small, lighting) || !backend->draw(backend, &plan, texels))
        return false;
    for (size_t at = 0; at < (size_t)small->width * small->height; at++)
        texel_to_radiance(texels[at], &pixels[4 * at]);
    return true;
}

/* Keeps the hue of what passes the threshold. */
static void keep_excess(float *pixels, size_t count, float threshold) {
    for (float *pixel = pixels; pixel < pixels + 4 * count; pixel += 4) {
        float peak = fmaxf(pixel[0], fmaxf(pixel[1], pixel[2]));
        float share = peak > threshold ? fminf(peak - threshold, MAX_EXCESS) / peak : 0;
        for (int i = 0; i < 3; i++)
            pixel[i] = share > 0 ? fmaxf(pixel[i], 0) * share : 0;
    }
}

static bool spread(float *pixels, const struct plane *plane, float strength) {
    size_t count = (size_t)plane->width * plane->height;
    for (int channel = 0; channel < 3; channel++) {
        for (size_t at = 0; at < count; at++) {
            plane->values[at] = pixels[4 * at + channel] * strength / (int)COUNT_OF(deviations);
            pixels[4 * at + channel] = 0;
        }
        for (size_t i = 0; i < COUNT_OF(deviations); i++) {
            if (!blur_plane(plane, deviations[i] * plane->height))
                return false;
            for (size_t at = 0; at < count; at++)
                pixels[4 * at + channel] += plane->values[at];
        }
    }
    return true;
}

const struct texture *bloom_glow(const struct frame *frame, const struct lighting *lighting,
                                 const struct scene_effect *bloom) {
    struct frame small = *frame;
    float scale = fminf(MAX_SIDE / fmaxf(frame->width, frame->height), 1);
    small.width = (int)ceilf(frame->width * scale);
    small.height = (int)ceilf(frame->height * scale);
    small.pixel_scale *= scale;
    small.antialias = true;
    small.output = OUTPUT_RADIANCE;

    size_t count = (size_t)small.width * small.height;
    float *pixels = FRAME_NEW(frame, float, 4 * count);
    struct plane plane = {small.width, small.height, FRAME_NEW(frame, float, count)};
    struct texture *glow = texture_for_picture(frame, TEXELS_RADIANCE, small.width, small.height, false);
    if (!pixels || !plane.values || !glow || !draw_radiance(&small, lighting, glow->texels.data, pixels))
        return NULL;
    keep_excess(pixels, count, bloom->threshold);
    /* The drawing had the exposure applied, and the glow will have it applied again. */
    if (!spread(pixels, &plane, bloom->strength / fmaxf(frame_settings(frame)->exposure, 1e-6f))) {
        problem_out_of_memory(frame->context->problem);
        return NULL;
    }
    for (size_t at = 0; at < count; at++)
        glow->texels.data[at] = texel_from_radiance(&pixels[4 * at]);
    return glow;
}
