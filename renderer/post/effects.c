#include "renderer/post/effects.h"

#include <stdlib.h>

#include "renderer/post/blur.h"
#include "renderer/util/srgb.h"

/* An outline starts to show at the first of these steps between neighbours, and is full at the second. */
#define FAINT_EDGE 0.06f
#define FULL_EDGE 0.16f

static size_t pixel_count(const struct picture *picture) {
    return (size_t)picture->width * picture->height;
}

static struct plane plane_for(const struct picture *picture) {
    return (struct plane){picture->width, picture->height, calloc(pixel_count(picture), sizeof(float))};
}

static bool invert(const struct picture *picture, const struct scene_effect *effect) {
    (void)effect;
    for (uint8_t *pixel = picture->rgba; pixel < picture->rgba + 4 * pixel_count(picture); pixel += 4)
        for (int i = 0; i < 3 && pixel[3]; i++)
            pixel[i] = 255 - pixel[i];
    return true;
}

static bool grayscale(const struct picture *picture, const struct scene_effect *effect) {
    (void)effect;
    for (uint8_t *pixel = picture->rgba; pixel < picture->rgba + 4 * pixel_count(picture); pixel += 4)
        pixel[0] = pixel[1] = pixel[2] =
            (uint8_t)((2126 * pixel[0] + 7152 * pixel[1] + 722 * pixel[2] + 5000) / 10000);
    return true;
}

/* Colour is weighted by alpha, so that nothing dark bleeds in from where the picture is empty. */
static bool blur(const struct picture *picture, const struct scene_effect *effect) {
    struct plane alpha = plane_for(picture), color = plane_for(picture);
    uint8_t *rgba = picture->rgba;
    size_t count = pixel_count(picture);
    bool done = alpha.values && color.values;
    for (size_t at = 0; done && at < count; at++)
        alpha.values[at] = rgba[4 * at + 3] / 255.0f;
    done = done && (picture->opaque || blur_plane(&alpha, effect->radius));
    for (int channel = 0; done && channel < 3; channel++) {
        for (size_t at = 0; at < count; at++)
            color.values[at] = rgba[4 * at + channel] * rgba[4 * at + 3] / (255.0f * 255);
        done = blur_plane(&color, effect->radius);
        for (size_t at = 0; at < count; at++)
            rgba[4 * at + channel] =
                byte_from_unit(alpha.values[at]) ? byte_from_unit(color.values[at] / alpha.values[at]) : 0;
    }
    for (size_t at = 0; done && at < count; at++)
        rgba[4 * at + 3] = byte_from_unit(alpha.values[at]);
    free(alpha.values);
    free(color.values);
    return done;
}

static float clamped(float value) {
    return value < 0 ? 0 : value < 1 ? value : 1;
}

/* Sobel's gradient in whichever channel changes most. A step from 0 to 1 gives 1, on both sides of it. */
static float edge_at(const struct picture *picture, int x, int y) {
    int columns[] = {x - (x > 0), x, x + (x + 1 < picture->width)};
    int rows[] = {y - (y > 0), y, y + (y + 1 < picture->height)};
    int across[4] = {0}, down[4] = {0};
    for (int i = 0; i < 9; i++) {
        const uint8_t *pixel = picture->rgba + 4 * ((size_t)rows[i / 3] * picture->width + columns[i % 3]);
        for (int channel = 0; channel < 4; channel++) {
            int value = pixel[channel] * (channel < 3 ? pixel[3] : 255);
            across[channel] += value * (i % 3 - 1) * (i / 3 == 1 ? 2 : 1);
            down[channel] += value * (i / 3 - 1) * (i % 3 == 1 ? 2 : 1);
        }
    }
    float most = 0;
    for (int channel = 0; channel < 4; channel++) {
        float squared = (float)across[channel] * across[channel] + (float)down[channel] * down[channel];
        most = squared > most ? squared : most;
    }
    return sqrtf(most) / (4 * 255 * 255);
}

static void paint_over(uint8_t pixel[4], const float color[3], float alpha) {
    float under = pixel[3] / 255.0f * (1 - alpha), total = alpha + under;
    pixel[3] = byte_from_unit(total);
    for (int i = 0; i < 3; i++)
        pixel[i] = pixel[3] ? byte_from_unit((color[i] * alpha + pixel[i] / 255.0f * under) / total) : 0;
}

/* Edges come out two pixels wide. A wider line is their blur, cut off one deviation from its middle. */
static bool outline(const struct picture *picture, const struct scene_effect *effect) {
    struct plane edges = plane_for(picture);
    if (!edges.values)
        return false;
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            edges.values[(size_t)y * picture->width + x] =
                clamped((edge_at(picture, x, y) - FAINT_EDGE) / (FULL_EDGE - FAINT_EDGE));

    float deviation = effect->radius / 2, cut = 2 * expf(-0.5f) / (deviation * sqrtf(2 * (float)M_PI)),
          color[3];
    bool wide = deviation > 1, done = !wide || blur_plane(&edges, deviation);
    for (int i = 0; i < 3; i++)
        color[i] = srgb_from_linear(effect->color[i]);
    for (size_t at = 0; done && at < pixel_count(picture); at++) {
        float cover =
            wide ? clamped((edges.values[at] / cut - 1) * deviation + 0.5f) : edges.values[at] * deviation;
        if (cover > 0)
            paint_over(picture->rgba + 4 * at, color, cover * effect->color[3]);
    }
    free(edges.values);
    return done;
}

static bool (*const effects[])(const struct picture *, const struct scene_effect *) = {
    [EFFECT_INVERT] = invert,   [EFFECT_GRAYSCALE] = grayscale, [EFFECT_BLUR] = blur,
    [EFFECT_OUTLINE] = outline, [EFFECT_BLOOM] = NULL,
};

bool effects_apply(struct picture *picture, const struct scene_output *output, float pixel_scale,
                   struct problem *problem) {
    for (size_t i = 0; i < output->effect_count; i++) {
        struct scene_effect effect = output->effects[i];
        effect.radius *= pixel_scale;
        if (effects[effect.type] && !effects[effect.type](picture, &effect))
            return problem_out_of_memory(problem);
    }
    return true;
}
