/* A world and a view made from a scene's text, for the tests of renderer/scene. */
#pragma once

#include <criterion/criterion.h>
#include <string.h>

#include "protocol/document.h"
#include "renderer/scene/view.h"

static struct {
    struct arena arena;
    struct cache cache;
    struct library library;
    struct warnings warnings;
    struct problem problem;
    struct scene scene;
    struct world world;
    struct view view;
} stage;

/* The JSON may be written with single quotes. */
static inline bool stage_try(const char *quoted) {
    char *text = arena_strdup(&stage.arena, quoted);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    stage.library = (struct library){.cache = &stage.cache, .arena = &stage.arena};
    cJSON *json = scene_parse((struct span){(const uint8_t *)text, strlen(text)}, &stage.problem);
    bool read = json && scene_read(json, &stage.arena, &stage.scene, &stage.problem);
    cJSON_Delete(json);
    const struct scene_output *output = &stage.scene.output;
    return read &&
           world_build(&stage.world, &stage.scene, output->time, &stage.library, &stage.arena,
                       &stage.warnings, &stage.problem) &&
           view_resolve(&stage.view, &stage.scene.camera, &stage.world, output->width, output->height,
                        &stage.problem);
}

static inline void stage_set(const char *text) {
    cr_assert(stage_try(text), "%s: %s", stage.problem.pointer, stage.problem.detail);
}

#define STAGE_FORMAT(...) stage_set(arena_printf(&stage.arena, __VA_ARGS__))

static inline void stage_clear(void) {
    cache_destroy(&stage.cache);
    arena_destroy(&stage.arena);
}

#define EXPECT_NEAR(found, wanted, tolerance)                                                                \
    cr_expect(fabs((found) - (wanted)) <= (tolerance), "%s is %.9g, not %.9g", #found, (double)(found),      \
              (double)(wanted))

#define EXPECT_VEC3(found, x, y, z, tolerance)                                                               \
    cr_expect(vec3_distance((found), (double[]){x, y, z}) <= (tolerance), "%s is (%g, %g, %g)", #found,      \
              (found)[0], (found)[1], (found)[2])

/* A repeatable number from -1 to 1. */
static inline double random_signed(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(state >> 11) / (double)((uint64_t)1 << 52) - 1;
}

/* Where one of an item's vertices is in the world. */
static inline void item_vertex(double out[3], const struct item *item, size_t placement, size_t vertex) {
    double matrix[16];
    placement_matrix(matrix, &item->placements[placement]);
    vec3_from_floats(out, &item->mesh->positions[3 * vertex]);
    mat4_point(out, matrix, out);
}
