#include "renderer/plan/lighting.h"

#include <string.h>

#include "renderer/plan/environment.h"
#include "renderer/plan/prefilter.h"

static bool is_lit(const struct material *material) {
    return material->type != MATERIAL_UNLIT && material->type != MATERIAL_SHADER;
}

/* Whether it reads the first levels of the atlas. */
static bool needs_gloss(const struct material *material) {
    const float rough = (float)ATLAS_FIRST_ROUGH_LEVEL / (ATLAS_LEVELS - 1);
    const struct map *maps = material->maps;
    if (material->type != MATERIAL_PBR)
        return material->reflectivity > 0;
    return material->roughness < rough || material->clearcoat > 0 || maps[MAP_METALLIC_ROUGHNESS].image ||
           maps[MAP_METALLIC_ROUGHNESS].camera;
}

static bool any_material(const struct world *world, bool (*test)(const struct material *material)) {
    for (size_t i = 0; i < world->item_count; i++)
        if (test(world->items[i].material))
            return true;
    return false;
}

static bool add_environment(struct lighting *lighting, const struct frame *frame) {
    const struct scene_environment *settings = &frame->world->scene->environment;
    lighting->albedo = environment_albedo_table();
    if (frame->world->environment.kind == SKY_NONE || !(settings->intensity > 0))
        return true;
    struct lighting_block *block = &lighting->block;
    block->environment_intensity = settings->intensity;
    block->environment_turn[0] = (float)cos(radians(settings->rotation));
    block->environment_turn[1] = (float)sin(radians(settings->rotation));
    lighting->atlas = environment_atlas(frame, any_material(frame->world, needs_gloss));
    return lighting->atlas != NULL;
}

static struct scene_light in_world_space(const struct scene_light *light, const struct view *view) {
    struct scene_light placed = *light;
    if (light->attached) {
        double camera_to_world[16];
        view_camera_to_world(view, camera_to_world);
        mat4_point(placed.position, camera_to_world, light->position);
        mat4_direction(placed.direction, camera_to_world, light->direction);
    }
    return placed;
}

/* A projected picture stands upright; under a light that points straight down, its top is towards -Z. */
static void set_axes(struct light_block *block, const struct scene_light *light, const struct view *view,
                     double edge) {
    double right[3], up[3] = {0, 1, 0};
    if (light->attached)
        vec3_copy(up, view->up);
    vec3_cross(right, light->direction, up);
    if (vec3_normalize(right, right) < 1e-6)
        vec3_copy(right, light->attached ? view->right : (double[3]){1, 0, 0});
    vec3_cross(up, right, light->direction);
    vec3_scale(right, right, 1 / edge);
    vec3_scale(up, up, 1 / edge);
    vec3_to_floats(block->right, right);
    vec3_to_floats(block->up, up);
}

static void write_light(struct light_block *block, const struct scene_light *light,
                        const struct frame *frame) {
    double position[3], edge = 1, turns = light->ripple_speed * frame->world->time;
    vec3_subtract(position, light->position, frame->view.pose.position);
    vec3_to_floats(block->position, position);
    vec3_to_floats(block->direction, light->direction);
    for (int i = 0; i < 3; i++)
        block->color[i] = light->color[i] * light->intensity;
    memcpy(block->fade, light->fade, sizeof block->fade);
    block->rings = light->ripple_rings;
    block->phase = (float)(turns - floor(turns));
    if (light->type == LIGHT_SPOT) {
        block->inner = (float)cos(radians(light->angle[0]));
        block->outer = (float)cos(radians(light->angle[1]));
        edge = tan(radians(fminf(light->angle[1], 89)));
    } else if (light->type == LIGHT_BEAM) {
        block->inner = light->radius[0];
        block->outer = light->radius[1];
        edge = light->radius[1];
    }
    set_axes(block, light, &frame->view, fmax(edge, 1e-20));
}

static unsigned features_of(const struct light *light) {
    static const unsigned types[] = {[LIGHT_POINT] = LIGHT_FEATURE(POSITION),
                                     [LIGHT_SPOT] = LIGHT_FEATURE(POSITION) | LIGHT_FEATURE(CONE),
                                     [LIGHT_BEAM] = LIGHT_FEATURE(BEAM)};
    return types[light->is.type] | (light->is.has_fade ? LIGHT_FEATURE(FADE) : 0) |
           (light->range > 0 && light->is.type != LIGHT_DIRECTIONAL ? LIGHT_FEATURE(RANGE) : 0) |
           (light->is.ripple_rings > 0 ? LIGHT_FEATURE(RIPPLE) : 0);
}

static bool add_light_map(struct light_source *source, const struct frame *frame, const struct light *light) {
    struct texture_request request = {light->map, TEXELS_SRGB, .mipmaps = true};
    if (!textures_load(frame->context, &request, 1))
        return false;
    enum texture_filter filter = light->is.map ? light->is.map->filter : FILTER_LINEAR;
    source->map = (struct sampler){request.texture, WRAP_CLAMP, WRAP_CLAMP, filter, filter, MIPMAPS_BLENDED};
    source->features |= request.texture->texels.data ? LIGHT_FEATURE(MAP) : 0;
    return true;
}

static bool add_shadow(struct light_source *source, struct light_block *block, const struct frame *frame,
                       const struct scene_light *light) {
    struct shadow *shadow = FRAME_NEW(frame, struct shadow, 1);
    if (!shadow || !shadow_prepare(shadow, block, frame, light))
        return false;
    source->features |= shadow->features;
    source->shadow = shadow->features ? shadow : NULL;
    return true;
}

static bool add_light(struct lighting *lighting, const struct frame *frame, const struct light *light,
                      int *shadow_count) {
    struct scene_light placed = in_world_space(&light->is, &frame->view);
    if (placed.type == LIGHT_AMBIENT) {
        for (int i = 0; i < 3; i++)
            lighting->block.ambient[i] += placed.color[i] * placed.intensity;
        return true;
    }
    if (lighting->count == LIMIT_LIGHTS)
        return problem_set(frame->context->problem, 422, "the scene and its models have more than %d lights",
                           LIMIT_LIGHTS);
    struct light_block *block = &lighting->blocks[lighting->count];
    struct light_source *source = &lighting->sources[lighting->count++];
    write_light(block, &placed, frame);
    block->range = light->range;
    source->features = features_of(light);
    bool shadowed = placed.shadow && (*shadow_count)++ < LIMIT_SHADOW_LIGHTS;
    return (!light->map || add_light_map(source, frame, light)) &&
           (!shadowed || add_shadow(source, block, frame, &placed));
}

bool lighting_prepare(struct lighting *lighting, const struct frame *frame) {
    *lighting = (struct lighting){0};
    if (!any_material(frame->world, is_lit))
        return true;
    int shadow_count = 0;
    for (size_t i = 0; i < frame->world->light_count; i++)
        if (!add_light(lighting, frame, &frame->world->lights[i], &shadow_count))
            return false;
    return add_environment(lighting, frame);
}
