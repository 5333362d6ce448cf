/* The core of a cloud is the box that leaves out a hundredth of its points at each end of each axis. A stray
 * lies further outside that box than the box is long. */
#include "renderer/scene/strays.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/scene/kept.h"

/* Fewer points than the first were placed on purpose. The second is enough to find the core. */
enum { FEWEST_POINTS = 100, SAMPLES = 4096 };

/* `indices` is NULL if there are no strays. */
struct core {
    uint32_t *indices, count;
    float min[3], max[3];
};

static int compare_floats(const void *first, const void *second) {
    float a = *(const float *)first, b = *(const float *)second;
    return (a > b) - (a < b);
}

static const float *point_at(const struct mesh *cloud, size_t index) {
    return &cloud->positions[3 * (size_t)cloud->indices[index]];
}

/* False if the core has no size. Golden steps sample evenly without falling in with a scanner's rows. */
static bool find_fence(const struct mesh *cloud, float min[3], float max[3]) {
    size_t total = cloud->index_count, count = total < SAMPLES ? total : SAMPLES, tail = count / 100 + 2;
    float values[SAMPLES], size = 0;
    for (int axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < count; i++)
            values[i] = point_at(
                cloud, count == total ? i : (uint64_t)(uint32_t)(i * 0x9E3779B9U) * total >> 32)[axis];
        qsort(values, count, sizeof *values, compare_floats);
        min[axis] = values[tail];
        max[axis] = values[count - 1 - tail];
        size = fmaxf(size, max[axis] - min[axis]);
    }
    for (int axis = 0; axis < 3; axis++) {
        min[axis] -= size;
        max[axis] += size;
    }
    return size > 0;
}

static bool is_within(const float point[3], const float min[3], const float max[3]) {
    return point[0] >= min[0] && point[0] <= max[0] && point[1] >= min[1] && point[1] <= max[1] &&
           point[2] >= min[2] && point[2] <= max[2];
}

static const void *make_core(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    struct mesh cloud = *(const struct mesh *)source;
    struct core *core = ARENA_NEW(arena, struct core, 1);
    float min[3], max[3];
    if (!core || !find_fence(&cloud, min, max) ||
        (is_within(cloud.min, min, max) && is_within(cloud.max, min, max)))
        return core;
    core->indices = ARENA_NEW(arena, uint32_t, cloud.index_count);
    if (!core->indices)
        return NULL;
    for (size_t i = 0; i < cloud.index_count; i++)
        if (is_within(point_at(&cloud, i), min, max))
            core->indices[core->count++] = cloud.indices[i];
    cloud.indices = core->indices;
    cloud.index_count = core->count;
    mesh_compute_bounds(&cloud);
    memcpy(core->min, cloud.min, sizeof cloud.min);
    memcpy(core->max, cloud.max, sizeof cloud.max);
    return core;
}

const struct mesh *strays_remove(const struct mesh *cloud, struct cache *cache, struct arena *arena) {
    if (cloud->index_count < FEWEST_POINTS || cloud->transient)
        return cloud;
    struct digest key = digest_derive(&cloud->key, "core", "", 0);
    const struct core *core = kept_find(cache, &key, make_core, cloud);
    if (!core || !core->indices)
        return core ? cloud : NULL;
    struct mesh *mesh = arena_copy(arena, cloud, sizeof *cloud);
    if (!mesh)
        return NULL;
    mesh->key = digest_derive(&key, "mesh", "", 0);
    mesh->indices = core->indices;
    mesh->index_count = core->count;
    memcpy(mesh->min, core->min, sizeof core->min);
    memcpy(mesh->max, core->max, sizeof core->max);
    return mesh;
}
