#include "renderer/plan/simplify.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/buffer.h"
#include "protocol/util/matrix.h"

/* A vertex is compared with this many of its cell's, at most. */
#define MAX_COMPARED 12

/* With more than these shares of the vertices on borders, or kept in all, too few triangles would go. */
#define MAX_BORDER_SHARE 0.5
#define MAX_KEPT_SHARE 0.7

#define UNUSED UINT32_MAX

#define CELL_BITS 21

/* A vertex that stays. */
struct kept {
    uint64_t cell;
    float position[3], normal[3];
    uint32_t vertex;
    uint32_t earlier; /* one more than the number of the one before it in its bucket */
};

struct clustering {
    const struct mesh *mesh;
    struct likeness likeness;
    uint32_t *numbers; /* for each vertex, that of the one that it becomes */
    struct buffer kept;
    uint32_t *buckets; /* one more than the number of the last vertex in each */
    int bucket_bits;
};

static struct kept *kept_at(const struct clustering *clustering, size_t number) {
    return (struct kept *)clustering->kept.data + number;
}

static size_t kept_count(const struct clustering *clustering) {
    return clustering->kept.size / sizeof(struct kept);
}

/* Around an inner vertex each neighbour comes once before it and once after, so the sum of their differences
 * is zero. Sums start from INNER and are doubled, so none is UNUSED, which a vertex without triangles keeps.
 */
#define INNER (UNUSED - 1)

/* The corners as they ran before the triangle was turned, if it was. */
static void first_winding(uint32_t corners[3], const struct simplified *level, uint32_t index) {
    const uint32_t *at = &level->mesh.indices[index];
    const bool turned = index >= level->mesh.index_count - level->turned_indices;
    corners[0] = at[0];
    corners[1] = turned ? at[2] : at[1];
    corners[2] = turned ? at[1] : at[2];
}

static void find_borders(uint32_t *sums, const struct simplified *level) {
    memset(sums, 0xFF, level->mesh.vertex_count * sizeof *sums);
    for (uint32_t index = 0, count = level->mesh.index_count; index < count; index += 3) {
        uint32_t corners[3];
        first_winding(corners, level, index);
        const uint32_t a = corners[0], b = corners[1], c = corners[2];
        sums[a] = (sums[a] & ~1U) + 2 * (b - c);
        sums[b] = (sums[b] & ~1U) + 2 * (c - a);
        sums[c] = (sums[c] & ~1U) + 2 * (a - b);
    }
}

static uint64_t cell_of(const struct clustering *clustering, uint32_t vertex) {
    const struct mesh *mesh = clustering->mesh;
    const float scale = 1 / clustering->likeness.cell, last = (1 << CELL_BITS) - 1;
    uint64_t cell = 0;
    for (int axis = 0; axis < 3; axis++) {
        float at = (mesh->positions[(size_t)3 * vertex + axis] - mesh->min[axis]) * scale;
        cell = cell << CELL_BITS | (uint32_t)(at > 0 ? at < last ? at : last : 0);
    }
    return cell;
}

static uint32_t *bucket_of(const struct clustering *clustering, uint64_t cell) {
    return &clustering->buckets[cell * 0x9e3779b97f4a7c15 >> (64 - clustering->bucket_bits)];
}

static float squared_distance(const float *a, const float *b, int width) {
    float squares = 0;
    for (int i = 0; i < width; i++)
        squares += (a[i] - b[i]) * (a[i] - b[i]);
    return squares;
}

static inline bool are_alike(const struct clustering *clustering, const struct kept *a,
                             const struct kept *b) {
    const struct likeness *likeness = &clustering->likeness;
    const float *colors = clustering->mesh->colors;
    if (a->cell != b->cell)
        return false;
    float height = 0;
    for (int i = 0; i < 3; i++)
        height += (a->position[i] - b->position[i]) * b->normal[i];
    return ((fabsf(height) <= likeness->height * likeness->cell) &
            (squared_distance(a->normal, b->normal, 3) <= likeness->normal * likeness->normal)) &&
           (!colors || squared_distance(colors + (size_t)4 * a->vertex, colors + (size_t)4 * b->vertex, 4) <=
                           likeness->color * likeness->color);
}

/* Most files list neighbours together, so the last one found is tried first. */
static uint32_t find_alike(const struct clustering *clustering, const struct kept *vertex, uint32_t last) {
    if (last != UNUSED && are_alike(clustering, vertex, kept_at(clustering, last)))
        return last;
    uint32_t link = *bucket_of(clustering, vertex->cell);
    for (int tries = 0; link && tries < MAX_COMPARED; tries++, link = kept_at(clustering, link - 1)->earlier)
        if (are_alike(clustering, vertex, kept_at(clustering, link - 1)))
            return link - 1;
    return UNUSED;
}

static bool keeps_too_many(const struct clustering *clustering) {
    return (double)kept_count(clustering) > MAX_KEPT_SHARE * clustering->mesh->vertex_count;
}

/* It may stop early, if it keeps too many. */
static bool merge_vertices(struct clustering *clustering) {
    const struct mesh *mesh = clustering->mesh;
    for (uint32_t vertex = 0, last = UNUSED; vertex < mesh->vertex_count; vertex++) {
        uint32_t *number = &clustering->numbers[vertex];
        if (*number == UNUSED)
            continue;
        struct kept own = {.cell = cell_of(clustering, vertex), .vertex = vertex};
        memcpy(own.position, mesh->positions + (size_t)3 * vertex, sizeof own.position);
        memcpy(own.normal, mesh->normals + (size_t)3 * vertex, sizeof own.normal);
        bool inner = *number == INNER;
        if (inner && (*number = last = find_alike(clustering, &own, last)) != UNUSED)
            continue;
        *number = (uint32_t)kept_count(clustering);
        if (inner) {
            own.earlier = *bucket_of(clustering, own.cell);
            *bucket_of(clustering, own.cell) = (last = *number) + 1;
        }
        struct kept *kept = buffer_push(&clustering->kept, sizeof *kept);
        if (!kept)
            return false;
        *kept = own;
        if (keeps_too_many(clustering))
            break;
    }
    return clustering->kept.data != NULL;
}

static bool copy_kept(float **values, size_t width, const struct clustering *clustering,
                      struct arena *arena) {
    const float *all = *values;
    if (!all)
        return true;
    *values = arena_alloc(arena, kept_count(clustering), width * sizeof *all);
    for (size_t i = 0; *values && i < kept_count(clustering); i++)
        memcpy(*values + width * i, all + width * kept_at(clustering, i)->vertex, width * sizeof *all);
    return *values != NULL;
}

static bool faces_along(const float *const corners[3], const float normal[3]) {
    double edges[2][3], across[3], along[3];
    for (int i = 0; i < 6; i++)
        edges[i / 3][i % 3] = corners[1 + i / 3][i % 3] - corners[0][i % 3];
    vec3_cross(across, edges[0], edges[1]);
    vec3_from_floats(along, normal);
    return vec3_dot(across, along) >= 0;
}

/* Whether it has changed sides, as its normal sees it. */
static bool is_folded(const struct clustering *clustering, const uint32_t merged[3], const uint32_t own[3]) {
    const float *before[3], *after[3], *normal = kept_at(clustering, merged[0])->normal;
    for (int i = 0; i < 3; i++) {
        before[i] = clustering->mesh->positions + (size_t)3 * own[i];
        after[i] = kept_at(clustering, merged[i])->position;
    }
    return faces_along(after, normal) != faces_along(before, normal);
}

static bool merge_triangles(struct simplified *simpler, const struct simplified *finer,
                            const struct clustering *clustering, bool two_sided, struct arena *arena) {
    const struct mesh *mesh = clustering->mesh;
    const uint32_t *first_turned = mesh->indices + mesh->index_count - finer->turned_indices;
    struct buffer lists[2] = {0}; /* as they first ran, and turned */
    for (const uint32_t *at = mesh->indices; at != mesh->indices + mesh->index_count; at += 3) {
        const uint32_t merged[3] = {clustering->numbers[at[0]], clustering->numbers[at[1]],
                                    clustering->numbers[at[2]]};
        if ((merged[0] == merged[1]) | (merged[1] == merged[2]) | (merged[2] == merged[0]))
            continue;
        const bool folded = two_sided && is_folded(clustering, merged, at);
        buffer_append(&lists[folded != (at >= first_turned)],
                      (uint32_t[]){merged[0], merged[1 + folded], merged[2 - folded]}, sizeof merged);
    }
    simpler->turned_indices = (uint32_t)(lists[1].size / sizeof(uint32_t));
    bool listed = !lists[1].failed && buffer_append(&lists[0], lists[1].data, lists[1].size);
    simpler->mesh.index_count = (uint32_t)(lists[0].size / sizeof(uint32_t));
    simpler->mesh.indices = listed ? arena_copy(arena, lists[0].data, lists[0].size) : NULL;
    buffer_destroy(&lists[0]);
    buffer_destroy(&lists[1]);
    return simpler->mesh.indices != NULL;
}

static bool write_vertices(struct mesh *simpler, const struct clustering *clustering, struct arena *arena) {
    *simpler = *clustering->mesh;
    simpler->vertex_count = (uint32_t)kept_count(clustering);
    simpler->influences = simpler->target_count = 0;
    for (int set = 0; set < MESH_UV_SETS; set++)
        if (!copy_kept(&simpler->uvs[set], 2, clustering, arena))
            return false;
    return copy_kept(&simpler->positions, 3, clustering, arena) &&
           copy_kept(&simpler->normals, 3, clustering, arena) &&
           copy_kept(&simpler->tangents, 4, clustering, arena) &&
           copy_kept(&simpler->colors, 4, clustering, arena);
}

/* False if so many vertices must stay that it is no use going on. */
static bool has_few_borders(const uint32_t *sums, const struct mesh *mesh) {
    size_t used = 0, borders = 0;
    for (uint32_t i = 0; i < mesh->vertex_count; i++) {
        used += sums[i] != UNUSED;
        borders += sums[i] < INNER;
    }
    return (double)borders <= MAX_BORDER_SHARE * (double)used;
}

bool simplify_mesh(struct simplified *simpler, const struct simplified *finer, struct likeness likeness,
                   bool two_sided, struct arena *arena) {
    const struct mesh *mesh = &finer->mesh;
    struct clustering clustering = {mesh, likeness, malloc(mesh->vertex_count * sizeof(uint32_t)),
                                    .bucket_bits = (int)log2(mesh->vertex_count / 8.0 + 16)};
    clustering.buckets = calloc((size_t)1 << clustering.bucket_bits, sizeof *clustering.buckets);
    bool done = clustering.numbers && clustering.buckets;
    if (done)
        find_borders(clustering.numbers, finer);
    if (done && has_few_borders(clustering.numbers, mesh)) {
        done =
            merge_vertices(&clustering) &&
            (keeps_too_many(&clustering) || (write_vertices(&simpler->mesh, &clustering, arena) &&
                                             merge_triangles(simpler, finer, &clustering, two_sided, arena)));
    }
    free(clustering.numbers);
    free(clustering.buckets);
    buffer_destroy(&clustering.kept);
    return done;
}
