#include "renderer/passes/color.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/passes/deferred/deferred.h"
#include "renderer/passes/draw/maps.h"
#include "renderer/passes/ground.h"
#include "renderer/passes/post/bloom.h"
#include "renderer/passes/post/pixels.h"
#include "renderer/passes/stage.h"

struct finish {
    const struct frame *frame;
    GLuint glow; /* 0 without bloom */
};

static bool draw_camera_map(const struct frame *frame, struct table *maps, const struct map *map) {
    const struct scene_map *source = map->camera;
    struct problem *problem = frame->easel->problem;
    struct frame nested = {.easel = frame->easel,
                           .world = frame->world,
                           .width = source->width,
                           .height = source->height,
                           .pixel_scale = 1,
                           .antialias = frame->antialias,
                           .hasty = frame->hasty,
                           .nested = true};
    if (!view_resolve(&nested.view, source->camera, frame->world, nested.width, nested.height, problem))
        return false;
    struct texels texels = {TEXELS_SRGB, nested.width, nested.height, .level_count = 1};
    texels.levels[0] = malloc((size_t)nested.width * nested.height * sizeof(uint32_t));
    bool drawn = (texels.levels[0] || problem_out_of_memory(problem)) &&
                 color_draw(&nested, (uint8_t *)texels.levels[0]) &&
                 (texels_add_mipmaps(&texels) || problem_out_of_memory(problem));
    GLuint texture = drawn ? texture_from_texels(&texels) : 0;
    bool has_alpha = drawn && texels_have_alpha(&texels);
    texels_destroy(&texels);
    return drawn && frame_adopt_texture(frame, texture) && maps_supply(frame, maps, map, texture, has_alpha);
}

static bool draw_camera_maps(const struct frame *frame, struct table *maps) {
    for (size_t i = 0; i < frame->world->item_count; i++) {
        const struct material *material = frame->world->items[i].material;
        for (enum map_slot slot = 0; slot <= MAP_EMISSIVE; slot++)
            if (material->maps[slot].camera && !maps_find(maps, material, slot) &&
                !draw_camera_map(frame, maps, &material->maps[slot]))
                return false;
    }
    return true;
}

static bool needs_blending(const struct frame *frame) {
    for (size_t i = 0; i < frame->world->item_count; i++)
        if (surface_is_see_through(frame, &frame->world->items[i]))
            return true;
    return background_is_translucent(frame->world);
}

static void describe_finish(const void *context, struct program_source *source) {
    const struct finish *finish = context;
    source->vertex = "screen.vert";
    source->fragment = "color finish.frag";
    frame_describe(finish->frame, source);
    buffer_printf(&source->prelude, "#define BLOOM %d\n", finish->glow != 0);
}

/* Turns a band of display values into bytes. */
static const struct target *finish_band(const struct finish *finish, const struct target *band, int top,
                                        struct region region) {
    const struct frame *frame = finish->frame;
    struct easel *easel = frame->easel;
    uint32_t how[] = {frame_prelude_key(frame), finish->glow != 0};
    struct digest key = digest_derive(NULL, "finish program", how, sizeof how);
    const struct program *program = program_get(&easel->gpu, &key, describe_finish, finish, easel->problem);
    struct target_shape shape = {.width = band->shape.width, .height = band->shape.height, .color = GL_RGBA8};
    const struct target *target = program ? target_pool_get(&easel->targets, &shape, easel->problem) : NULL;
    if (!target)
        return NULL;

    GLuint sampler = texture_smooth_sampler(&easel->gpu, false);
    frame_begin_band(frame, target, top, NULL);
    glUseProgram(program->name);
    texture_bind(0, GL_TEXTURE_2D, (struct binding){band->color, sampler});
    texture_bind(1, GL_TEXTURE_2D, (struct binding){finish->glow, sampler});
    target_fill_region(region);
    return target;
}

static bool draw_bands(const struct stage *stage, GLuint glow, uint8_t *rgba) {
    const struct frame *frame = stage->frame;
    int rows = frame_band_rows(frame);
    for (int top = 0; top < frame->height; top += rows) {
        struct region drawn;
        const struct target *band = stage_draw(stage, top, glow != 0, &drawn);
        if (band && frame->output != OUTPUT_SRGB)
            band = finish_band(&(struct finish){frame, glow}, band, top, drawn);
        if (!band)
            return false;

        struct picture part = {.width = frame->width,
                               .height = top + rows < frame->height ? rows : frame->height - top,
                               .rgba = rgba + (size_t)top * frame->width * 4};
        pixels_fill_around(&part, drawn, stage->background.bytes);
        target_read(&frame->easel->gpu, band, drawn, GL_UNSIGNED_BYTE, part.rgba);
        if (stage->background_is_late)
            background_draw_under(&stage->background, frame, band, top, drawn, &part);
        else if (frame->output == OUTPUT_SRGB && !background_is_opaque(frame->world))
            pixels_straighten(&part, drawn);
    }
    return gpu_check(frame->easel->problem);
}

bool color_draw(const struct frame *request, uint8_t *rgba) {
    struct frame frame = *request;
    frame.output = OUTPUT_SRGB;
    frame_widen_depth(&frame, 0.1 * bounds_radius(&frame.world->bounds));
    struct table *maps = maps_load(&frame);
    if (!maps || (!frame.nested && !draw_camera_maps(&frame, maps)) ||
        (frame.world->scene->ground && !ground_add(&frame, maps)))
        return false;

    const struct scene_effect *bloom = frame.nested ? NULL : bloom_find(frame_settings(&frame));
    if (bloom || needs_blending(&frame))
        frame.output = OUTPUT_DISPLAY;

    struct lighting lighting;
    struct stage stage;
    GLuint glow = 0;
    if (!lighting_prepare(&lighting, &frame))
        return false;
    enum deferral deferral = bloom ? DEFERRAL_DECLINED : deferred_draw(&frame, &lighting, rgba);
    if (deferral != DEFERRAL_DECLINED)
        return deferral == DEFERRAL_DRAWN;
    return (!bloom || bloom_draw(&frame, &lighting, bloom, &glow)) &&
           stage_prepare(&stage, &frame, &lighting) && draw_bands(&stage, glow, rgba);
}
