#include "renderer/trace/lights.h"

#include <string.h>

#include "renderer/cpu/bind.h"
#include "renderer/cpu/capture.h"
#include "renderer/plan/sky.h"
#include "renderer/trace/limits.h"

enum { SKY_SIDE = 1 << SKY_LEVELS, CAPTURE_SIDE = 2 * SKY_SIDE };

/* Materials find the even part of a sky by themselves, so most of its mean is left out of the table (Karlik
 * et al., 2019). */
#define SKY_COMPENSATION 0.8f
#define SKY_FLOOR 0.01f

static float brightness(const float color[3]) {
    return (color[0] + color[1] + color[2]) / 3;
}

static size_t morton(unsigned x, unsigned y) {
    size_t code = 0;
    for (int bit = 0; bit < SKY_LEVELS; bit++)
        code |= (x >> bit & 1) << 2 * bit | (y >> bit & 1) << (2 * bit + 1);
    return code;
}

/* Takes in a rim around the cell, so that filtering spreads no sun into a cell that is thought dark. */
static float cell_brightness(const float *pixels, int x, int y) {
    static const float weights[4] = {0.1f, 0.4f, 0.4f, 0.1f};
    float sum = 0;
    for (int i = 0; i < 16; i++) {
        int column = 2 * x - 1 + i % 4, row = 2 * y - 1 + i / 4;
        if (column >= 0 && row >= 0 && column < CAPTURE_SIDE && row < CAPTURE_SIDE)
            sum += weights[i % 4] * weights[i / 4] * brightness(&pixels[4 * (row * CAPTURE_SIDE + column)]);
    }
    return sum;
}

/* Up to a common factor. */
static float cell_solid_angle(int x, int y) {
    float u = fabsf((2 * x + 1.0f) / SKY_SIDE - 1), v = fabsf((2 * y + 1.0f) / SKY_SIDE - 1), w = 1 - u - v;
    float squared = w * w + (w < 0 ? (1 - u) * (1 - u) + (1 - v) * (1 - v) : u * u + v * v);
    return 1 / (squared * sqrtf(squared));
}

/* False if the sky is black. */
static bool weigh_cells(float *cells, const float *pixels) {
    double power = 0, sphere = 0, total = 0;
    for (int at = 0; at < SKY_SIDE * SKY_SIDE; at++) {
        int x = at % SKY_SIDE, y = at / SKY_SIDE;
        float angle = cell_solid_angle(x, y);
        power += angle * (cells[morton(x, y)] = cell_brightness(pixels, x, y));
        sphere += angle;
    }
    float mean = (float)(power / sphere);
    if (!(mean > 1e-20f))
        return false;
    for (int at = 0; at < SKY_SIDE * SKY_SIDE; at++) {
        int x = at % SKY_SIDE, y = at / SKY_SIDE;
        float *cell = &cells[morton(x, y)];
        total += *cell = fmaxf(*cell / mean - SKY_COMPENSATION, SKY_FLOOR) * cell_solid_angle(x, y);
    }
    for (int at = 0; at < SKY_SIDE * SKY_SIDE; at++)
        cells[at] /= (float)total;
    return true;
}

static bool build_quadtree(struct traced_sky *sky, const struct frame *frame, const float *pixels) {
    float *level = FRAME_NEW(frame, float, SKY_SIDE *SKY_SIDE * 4 / 3);
    if (!level || !weigh_cells(level, pixels))
        return level != NULL;
    for (int n = SKY_LEVELS - 1; n >= 0; n--) {
        size_t nodes = (size_t)1 << 2 * n;
        float *above = level + 4 * nodes;
        for (size_t i = 0; i < nodes; i++)
            above[i] = level[4 * i] + level[4 * i + 1] + level[4 * i + 2] + level[4 * i + 3];
        sky->levels[n] = level;
        level = above;
    }
    return true;
}

static bool prepare_sky(struct traced_sky *sky, const struct frame *frame) {
    struct background *source = FRAME_NEW(frame, struct background, 1);
    float *pixels = FRAME_NEW(frame, float, 4 * CAPTURE_SIDE * CAPTURE_SIDE);
    if (!source || !pixels ||
        !sky_load(source, frame, &frame->world->environment, sqrt(4 * M_PI) / CAPTURE_SIDE))
        return false;
    bind_background(&sky->bindings, source);
    capture_sky(source, CAPTURE_SIDE, pixels);
    return build_quadtree(sky, frame, pixels);
}

/* The plan has the world's lights in their order, but for the ambient ones. */
static void size_lamps(struct traced_scene *scene, const struct world *world) {
    int count = 0;
    for (size_t i = 0; i < world->light_count && count < scene->bindings.light_count; i++) {
        const struct scene_light *light = &world->lights[i].is;
        bool parallel = light->type == LIGHT_DIRECTIONAL || light->type == LIGHT_BEAM;
        if (light->type != LIGHT_AMBIENT)
            scene->lamp_radii[count++] =
                parallel ? (float)tan(radians(fminf(light->size, 170)) / 2) : light->size / 2;
    }
}

/* A sample of a light reads no map, so only what glows evenly is one. */
static bool glows_evenly(const struct traced_material *material) {
    const uint64_t uneven = FEATURE(CUT_OUT) | FEATURE(BLENDED) | FEATURE(CLEARCOAT) | FEATURE(TRANSMISSION);
    return material->features & FEATURE(PBR) && !(material->features & uneven) &&
           !material->lookup_of[MAP_EMISSIVE] && brightness(material->block->emissive) > 0;
}

/* Returns its area. */
static double place_emitter(struct emitter *emitter, const struct traced_object *object, size_t triangle) {
    double corners[3][3], normal[3];
    for (int i = 0; i < 9; i++) {
        const float *row = object->instance->rows[i % 3];
        const float *from = &object->mesh->positions[3 * (size_t)object->mesh->indices[3 * triangle + i / 3]];
        corners[i / 3][i % 3] = row[0] * from[0] + row[1] * from[1] + row[2] * from[2] + row[3];
    }
    vec3_subtract(corners[1], corners[1], corners[0]);
    vec3_subtract(corners[2], corners[2], corners[0]);
    vec3_to_floats(emitter->corner, corners[0]);
    vec3_to_floats(emitter->first_edge, corners[1]);
    vec3_to_floats(emitter->second_edge, corners[2]);
    vec3_cross(normal, corners[1], corners[2]);
    return sqrt(vec3_dot(normal, normal)) / 2;
}

/* Returns their power, up to which their running chances count. */
static double list_emitters(struct emitter *emitter, const struct traced_scene *scene) {
    double power = 0;
    for (uint32_t i = 0; i < scene->object_count; i++) {
        const struct traced_object *object = &scene->objects[i];
        const struct traced_material *material = &scene->materials[object->material];
        size_t count = glows_evenly(material) ? object->mesh->index_count / 3 : 0;
        for (size_t triangle = 0; triangle < count; triangle++, emitter++) {
            memcpy(emitter->radiance, material->block->emissive, sizeof(float[3]));
            power += place_emitter(emitter, object, triangle) * brightness(emitter->radiance);
            emitter->running_chance = (float)power;
        }
    }
    return power;
}

static bool prepare_emitters(struct traced_scene *scene, const struct frame *frame) {
    size_t count = 0;
    for (uint32_t i = 0; i < scene->object_count; i++)
        if (glows_evenly(&scene->materials[scene->objects[i].material]))
            count += scene->objects[i].mesh->index_count / 3;
    if (!count || count > LIMIT_EMITTERS)
        return true;
    struct emitter *emitters = FRAME_NEW(frame, struct emitter, count);
    float power = emitters ? (float)list_emitters(emitters, scene) : 0;
    if (!isnormal(power))
        return emitters != NULL;
    for (size_t i = 0; i < count; i++) {
        emitters[i].running_chance /= power;
        emitters[i].density = brightness(emitters[i].radiance) / power;
    }
    for (uint32_t i = 0; i < scene->material_count; i++)
        if (glows_evenly(&scene->materials[i]))
            scene->materials[i].emitter_density = brightness(scene->materials[i].block->emissive) / power;
    scene->emitters = emitters;
    scene->emitter_count = (uint32_t)count;
    return true;
}

bool lights_prepare(struct traced_scene *scene, const struct plan *plan) {
    size_lamps(scene, plan->frame.world);
    return (!plan->lighting->atlas || prepare_sky(&scene->sky, &plan->frame)) &&
           prepare_emitters(scene, &plan->frame);
}
