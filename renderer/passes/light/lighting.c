#include "renderer/passes/light/lighting.h"

#include <string.h>

#include "renderer/passes/light/environment.h"
#include "renderer/passes/light/prefilter.h"

/* What the world's materials will read. */
struct needs {
    bool light, gloss, between_levels, sheen, pbr;
};

static struct needs needs_of(const struct world *world) {
    const float rough = (float)ATLAS_FIRST_ROUGH_LEVEL / (ATLAS_LEVELS - 1);
    struct needs needs = {0};
    for (size_t i = 0; i < world->item_count; i++) {
        const struct material *material = world->items[i].material;
        needs.light |= material->type != MATERIAL_UNLIT && material->type != MATERIAL_SHADER;
        needs.gloss |= material->reflectivity > 0;
        if (material->type != MATERIAL_PBR)
            continue;
        const struct map *map = &material->maps[MAP_METALLIC_ROUGHNESS];
        needs.pbr = true;
        needs.gloss |= material->roughness < rough || material->clearcoat > 0 || map->image || map->camera;
        needs.between_levels |=
            !atlas_has_level(material->roughness) || map->image || map->camera || material->clearcoat > 0;
        needs.sheen |= material->sheen_color[0] + material->sheen_color[1] + material->sheen_color[2] > 0;
    }
    return needs;
}

static bool add_environment(struct lighting *lighting, const struct frame *frame, struct needs needs) {
    const struct scene_environment *settings = &frame->world->scene->environment;
    GLuint sampler = texture_smooth_sampler(&frame->easel->gpu, false);
    lighting->layout.environment = frame->world->environment.kind != SKY_NONE && settings->intensity > 0;
    if (needs.sheen || (needs.pbr && lighting->layout.environment)) {
        lighting->bindings[UNIT_ALBEDO] = (struct binding){environment_albedo_table(frame), sampler};
        if (!lighting->bindings[UNIT_ALBEDO].texture)
            return false;
    }
    if (!lighting->layout.environment)
        return true;

    GLuint atlas = environment_atlas(frame, needs.gloss);
    if (!atlas)
        return false;
    struct lighting_block *block = &lighting->block;
    lighting->bindings[UNIT_ATLAS] = (struct binding){atlas, sampler};
    lighting->layout.between_levels = needs.between_levels;
    block->environment_intensity = settings->intensity;
    block->environment_turn[0] = (float)cos(radians(settings->rotation));
    block->environment_turn[1] = (float)sin(radians(settings->rotation));
    return true;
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

static uint8_t add_binding(struct lighting *lighting, GLuint texture, GLuint sampler) {
    lighting->bindings[lighting->binding_count] = (struct binding){texture, sampler};
    return (uint8_t)lighting->binding_count++;
}

static bool add_light_map(struct lighting *lighting, struct light_layout *layout, const struct frame *frame,
                          const struct light *light) {
    struct easel *easel = frame->easel;
    struct texture_request request = {light->map, TEXELS_SRGB, .mipmaps = true};
    if (!textures_load(&easel->gpu, &request, 1, easel->warnings, easel->problem))
        return false;
    enum texture_filter filter = light->is.map ? light->is.map->filter : FILTER_LINEAR;
    struct map sampling = {
        .wrap_u = WRAP_CLAMP, .wrap_v = WRAP_CLAMP, .magnify = filter, .minify = filter, .mipmaps = true};
    layout->map_unit = add_binding(lighting, request.texture->name, texture_sampler(&easel->gpu, &sampling));
    return true;
}

static bool add_shadow(struct lighting *lighting, struct light_layout *layout, const struct frame *frame,
                       const struct scene_light *light) {
    struct shadow shadow;
    if (!shadow_prepare(&shadow, frame, light))
        return false;
    lighting->block.shadows[lighting->shadow_count++] = shadow.block;
    layout->shadow_unit = add_binding(lighting, shadow.map, texture_shadow_sampler(&frame->easel->gpu));
    layout->lookup = shadow.lookup;
    layout->filter = shadow.filter;
    return true;
}

static bool add_light(struct lighting *lighting, const struct frame *frame, const struct light *light) {
    struct scene_light placed = in_world_space(&light->is, &frame->view);
    if (placed.type == LIGHT_AMBIENT) {
        for (int i = 0; i < 3; i++)
            lighting->block.ambient[i] += placed.color[i] * placed.intensity;
        return true;
    }
    if (lighting->layout.count == LIMIT_LIGHTS)
        return problem_set(frame->easel->problem, 422, "the scene and its models have more than %d lights",
                           LIMIT_LIGHTS);

    struct light_block *block = &lighting->block.lights[lighting->layout.count];
    struct light_layout *layout = &lighting->layout.lights[lighting->layout.count++];
    write_light(block, &placed, frame);
    block->range = light->range;
    *layout = (struct light_layout){.type = placed.type,
                                    .faded = placed.has_fade,
                                    .ranged = light->range > 0 && placed.type != LIGHT_DIRECTIONAL,
                                    .rippled = placed.ripple_rings > 0};
    bool shadowed = placed.shadow && lighting->shadow_count < LIMIT_SHADOW_LIGHTS;
    return (!light->map || add_light_map(lighting, layout, frame, light)) &&
           (!shadowed || add_shadow(lighting, layout, frame, &placed));
}

bool lighting_prepare(struct lighting *lighting, const struct frame *frame) {
    *lighting = (struct lighting){.binding_count = UNIT_FIRST_FREE};
    struct needs needs = needs_of(frame->world);
    if (!needs.light)
        return true;
    for (size_t i = 0; i < frame->world->light_count; i++)
        if (!add_light(lighting, frame, &frame->world->lights[i]))
            return false;
    return add_environment(lighting, frame, needs);
}
