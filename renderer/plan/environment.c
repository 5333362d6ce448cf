#include "renderer/plan/environment.h"

#include <stdlib.h>

#include "renderer/cpu/capture.h"
#include "renderer/plan/prefilter.h"
#include "renderer/plan/sky.h"
#include "renderer/tables/tables.h"

/* A table that the build made. Its key need only differ from every other. */
#define BUILT_IN(table, width_, height_)                                                                     \
    {                                                                                                        \
        .key = {#table}, .texels = { TEXELS_RADIANCE, width_, height_, 1, .data = (uint32_t *)(table) }      \
    }

static const struct texture albedo = BUILT_IN(table_albedo, ALBEDO_SIDE, ALBEDO_SIDE);
static const struct texture studio = BUILT_IN(table_studio, ATLAS_WIDTH, ATLAS_HEIGHT);
static const struct texture daylight = BUILT_IN(table_daylight, ATLAS_WIDTH, ATLAS_HEIGHT);

/* The sky goes through the shader that draws it as a background, so that the two always agree. */
static bool fill_atlas(const struct frame *frame, bool glossy, const struct texels *atlas) {
    int side = glossy ? ATLAS_HEIGHT : ATLAS_HEIGHT / 2;
    struct background sky = {0};
    if (!sky_load(&sky, frame, &frame->world->environment, sqrt(4 * M_PI) / side))
        return false;
    float *pixels = malloc(sizeof(float[4]) * side * side);
    if (pixels)
        capture_sky(&sky, side, pixels);
    bool done = pixels && atlas->data && prefilter_sky(pixels, side, atlas);
    free(pixels);
    return done || problem_out_of_memory(frame->context->problem);
}

const struct texture *environment_atlas(const struct frame *frame, bool glossy) {
    const struct sky *sky = &frame->world->environment;
    if (sky->kind == SKY_STUDIO || sky->kind == SKY_DAYLIGHT)
        return sky->kind == SKY_STUDIO ? &studio : &daylight;
    int how[] = {sky->kind, glossy};
    struct digest key = digest_derive(NULL, "environment", how, sizeof how);
    for (int i = 0; i < 6 && sky->images[i]; i++)
        key = digest_derive(&key, "image", &sky->images[i]->key, sizeof key);
    const struct texture *kept = cache_find(frame->context->cache, &key);
    if (kept)
        return kept;
    struct texture atlas = {
        .texels = {.format = TEXELS_RADIANCE, .width = ATLAS_WIDTH, .height = ATLAS_HEIGHT}};
    atlas.texels.data = calloc(texels_lay_out(&atlas.texels, false), sizeof(uint32_t));
    if (fill_atlas(frame, glossy, &atlas.texels))
        return texture_keep(frame->context, &key, &atlas);
    free(atlas.texels.data);
    return NULL;
}

const struct texture *environment_albedo_table(void) {
    return &albedo;
}
