#include "renderer/passes/detail.h"

#include <meshoptimizer.h>
#include <stdlib.h>

#include "renderer/passes/deviation.h"

/* How far a round shape may stray from the true one, in pixels. */
#define ROUND_ERROR 0.25
#define EXACT_ROUND_ERROR 0.02

/* What a level of detail may change, in the terms of struct deviation, with lengths in pixels. These keep a
 * picture more than 40 dB from the exact one. */
#define MAX_ERROR 1.2 /* at the worst place, by the simplifier's estimate */
#define MAX_POSITION_DEVIATION 0.35
#define MAX_UV_DEVIATION 0.2
#define MAX_COLOR_DEVIATION 0.012
#define MAX_NORMAL_DEVIATION 0.03
#define GLOSSY_ROUGHNESS 0.3f

/* Triangles of more pixels than this cost little beside their pixels. Without normals, their edges show. */
#define LARGE_TRIANGLE 150
#define UNSEEN_FACET 0.5

#define MIN_TRIANGLES 64

/* Collapsing edges takes a second for a million triangles. Larger meshes are clustered on a grid instead. */
#define MAX_COLLAPSED_TRIANGLES 200000

/* Each level has half the triangles of the one before; below this, where levels are cheap, 70%. */
#define MAX_FINELY_STEPPED 8000

/* Uses the vertices of the mesh itself. */
struct level {
    struct digest key;
    float error;
    struct deviation deviation;
    uint32_t index_count; /* 0 if the mesh will not simplify this far */
    uint32_t indices[];
};

static size_t simplify(uint32_t *out, const struct detail *from, float *error) {
    const struct mesh *mesh = from->mesh;
    size_t triangles = from->index_count / 3;
    size_t target = 3 * (triangles > MAX_FINELY_STEPPED ? triangles / 2 : triangles * 7 / 10),
           stride = sizeof(float[3]);
    if (triangles > MAX_COLLAPSED_TRIANGLES)
        return meshopt_simplifySloppy(out, from->indices, from->index_count, mesh->positions,
                                      mesh->vertex_count, stride, target, 1, error);
    /* A border may meet another mesh, and moving it would open a crack. */
    return meshopt_simplify(out, from->indices, from->index_count, mesh->positions, mesh->vertex_count,
                            stride, target, 1, meshopt_SimplifyLockBorder, error);
}

static struct level *make_level(const struct detail *from, float error_before) {
    const struct mesh *mesh = from->mesh;
    uint32_t *indices = malloc(from->index_count * sizeof *indices);
    if (!indices)
        return NULL;
    float error = 0, size = meshopt_simplifyScale(mesh->positions, mesh->vertex_count, sizeof(float[3]));
    size_t count = simplify(indices, from, &error);
    count = count <= from->index_count / 6 * 5 ? count : 0;
    struct level *level = calloc(1, sizeof *level + count * sizeof *indices);
    if (level && count) {
        level->index_count = (uint32_t)count;
        level->error = error_before + error * size;
        meshopt_optimizeVertexCacheFifo(level->indices, indices, count, mesh->vertex_count, 32);
        level->deviation = deviation_measure(mesh, level->indices, count, 3 * level->error + 1e-5f * size);
    }
    free(indices);
    return level;
}

static const struct level *next_level(const struct detail *from, float error_before, struct cache *cache) {
    struct digest key = digest_derive(from->key, "level of detail", NULL, 0);
    struct level *level = cache_find(cache, &key);
    if (level || !(level = make_level(from, error_before)))
        return level;
    level->key = key;
    return cache_add(cache, &key, level, sizeof *level + level->index_count * sizeof(uint32_t), free);
}

static bool is_faithful(const struct level *level, const struct detail_chooser *chooser,
                        const struct mesh_measures *measures) {
    const struct deviation *deviation = &level->deviation;
    const struct material *material = chooser->item->material;
    /* A frame without antialiasing is rough already, and is usually on its way to a better one. */
    double lenience = chooser->frame->antialias ? 1 : 2, pixel = chooser->pixel * lenience;
    bool glossy =
        material->roughness < GLOSSY_ROUGHNESS || material->clearcoat > 0 || material->reflectivity > 0;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct variant_map *map = &chooser->surface->variant.maps[slot];
        if (map->present &&
            deviation->uv[map->uv_set] * measures->stretch[map->uv_set] > MAX_UV_DEVIATION * pixel)
            return false;
    }
    return level->error <= MAX_ERROR * pixel && deviation->position <= MAX_POSITION_DEVIATION * pixel &&
           deviation->color <= MAX_COLOR_DEVIATION * lenience &&
           deviation->normal <= MAX_NORMAL_DEVIATION * lenience / (glossy ? 2 : 1);
}

static bool choose_level(struct detail_chooser *chooser) {
    struct cache *cache = chooser->frame->studio->gpu.cache;
    struct detail *chosen = &chooser->chosen;
    const struct variant *variant = &chooser->surface->variant;
    struct mesh_measures measures = measure_mesh(chosen->mesh, cache);
    bool faceted = variant_has(variant, FEATURE_GOURAUD) ||
                   (variant_is_lit(variant) && !variant_has(variant, FEATURE_NORMALS));
    double fewest =
        measures.area / (chooser->pixel * chooser->pixel) / (faceted ? UNSEEN_FACET : LARGE_TRIANGLE);
    for (float error = 0; chosen->index_count / 6.0 >= fmax(fewest, MIN_TRIANGLES);) {
        const struct level *level = next_level(chosen, error, cache);
        if (!level)
            return false;
        if (!level->index_count || !is_faithful(level, chooser, &measures))
            break;
        *chosen = (struct detail){chosen->mesh, &level->key, level->indices, level->index_count};
        error = level->error;
    }
    return true;
}

/* A shadow map is kept, so it is not worth simplifying for. What is blended depends on its triangles' order.
 */
static bool has_levels(const struct detail_chooser *chooser) {
    const struct mesh *mesh = chooser->item->mesh;
    return output_is_color(chooser->frame->output) && mesh->topology == TOPOLOGY_TRIANGLES &&
           !mesh->transient && mesh->index_count >= FINE_MESH_INDICES && !chooser->item->round &&
           !chooser->surface->sorted && !chooser->surface->user;
}

const struct detail *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting) {
    const struct frame *frame = chooser->frame;
    const struct item *item = chooser->item;
    /* Rounded down to a quarter of an octave, so that neighbouring instances need no choice of their own. */
    double pixel = exp2(floor(4 * log2(sighting->usual_pixel)) / 4);
    if (chooser->chosen.mesh && pixel == chooser->pixel)
        return &chooser->chosen;
    chooser->pixel = pixel;

    bool shortcuts = frame_settings(frame)->shortcuts && frame->output <= OUTPUT_SHADOW;
    const struct mesh *mesh = item->mesh;
    if (item->round)
        mesh = world_round_mesh(item, pixel * (shortcuts ? ROUND_ERROR : EXACT_ROUND_ERROR),
                                frame->studio->gpu.cache);
    if (mesh)
        chooser->chosen = (struct detail){mesh, &mesh->key, mesh->indices, mesh->index_count};
    if (mesh && (!shortcuts || !has_levels(chooser) || choose_level(chooser)))
        return &chooser->chosen;
    problem_out_of_memory(frame->studio->problem);
    return NULL;
}
