/* Normals for triangles that came without them.
 *
 * The corners that meet at one place are linked into fans, each corner to the one across its outgoing edge,
 * unless that edge is a crease. A fan shares one normal. No place depends on another, so blocks of them are
 * smoothed on all cores, and nothing is stored for a face. */
#include "renderer/import/mesh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/vertices.h"
#include "renderer/util/parallel.h"

#define NONE UINT32_MAX

/* Cosines of the angle between two faces. A designed part keeps a 45 degree chamfer and loses the facets of a
 * twelve-sided bore; a scan or a sculpture is noisy, and only its folds are meant. */
#define COS_DESIGNED_CREASE 0.84F /* 33 degrees */
#define COS_ORGANIC_CREASE 0.2F   /* 78 degrees */
#define COS_COPLANAR 0.999999F
/* A face this far from its fan's normal is at the tip of a cone, and keeps its own. */
#define COS_TIP 0.75F

/* A mesh is organic if it has many edges, and few of them lie in a plane. A large one is judged by a sample
 * of its places. */
enum { ORGANIC_MIN_EDGES = 1500, ORGANIC_MAX_COPLANAR_PERCENT = 12, SAMPLED_PLACES = 1 << 16 };

enum { BLOCK_PLACES = 1 << 14, MOST_WEDGES_UNSORTED = 16 };

/* A triangle that has some area, as one of its corners sees it. */
struct wedge {
    uint32_t from, to; /* the places at which its incoming edge starts and its outgoing edge ends */
    uint32_t corner;
    uint32_t next; /* the following wedge of its fan, or NONE */
    float normal[3];
    float sine, cosine; /* of its angle, each times the lengths of both edges */
    bool follows, claimed;
};

/* A vertex that needs a further normal. */
struct split {
    uint32_t vertex;
    float normal[3];
};

struct moved_corner {
    uint32_t corner, split;
};

/* What one thread makes of its places. */
struct block {
    struct buffer wedges, splits, moved_corners;
};

struct smoother {
    const struct mesh *mesh;
    float scale;               /* makes the mesh one unit across, so that areas neither overflow nor vanish */
    uint32_t *places, *equals; /* for each vertex */
    uint32_t *starts, *corners; /* the corners at a place are corners[starts[place]] up to the next start */
    float *normals;             /* for each vertex, the first that it was given, or zero */
    bool organic;
    struct block *blocks;
    size_t block_count;
};

static inline float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* A counting sort. */
static void list_corners(const struct smoother *smoother) {
    const uint32_t *indices = smoother->mesh->indices, *places = smoother->places;
    uint32_t *starts = smoother->starts, count = smoother->mesh->index_count;
    for (uint32_t corner = 0; corner < count; corner++)
        starts[places[indices[corner]]]++;
    for (size_t place = 1; place <= smoother->mesh->vertex_count; place++)
        starts[place] += starts[place - 1];
    for (uint32_t corner = count; corner--;)
        smoother->corners[--starts[places[indices[corner]]]] = corner;
}

static inline bool measure_wedge(const struct smoother *smoother, uint32_t corner, struct wedge *wedge) {
    static const int8_t steps[3][2] = {{1, 2}, {1, -1}, {-2, -1}};
    const uint32_t *index = &smoother->mesh->indices[corner];
    size_t after = index[steps[corner % 3][0]], before = index[steps[corner % 3][1]];
    const float *positions = smoother->mesh->positions, *at = &positions[3 * (size_t)*index];
    const float *to = &positions[3 * after], *from = &positions[3 * before];
    float scale = smoother->scale;
    float a[3] = {(to[0] - at[0]) * scale, (to[1] - at[1]) * scale, (to[2] - at[2]) * scale};
    float b[3] = {(from[0] - at[0]) * scale, (from[1] - at[1]) * scale, (from[2] - at[2]) * scale};
    float cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
    float squared = dot(cross, cross);
    if (!(squared > 0 && squared < INFINITY))
        return false;
    float length = sqrtf(squared), inverse = 1 / length;
    *wedge = (struct wedge){.from = smoother->places[before],
                            .to = smoother->places[after],
                            .corner = corner,
                            .normal = {cross[0] * inverse, cross[1] * inverse, cross[2] * inverse},
                            .sine = length,
                            .cosine = dot(a, b)};
    return true;
}

static int compare_wedges(const void *first, const void *second) {
    const struct wedge *a = first, *b = second;
    return a->from != b->from ? (a->from < b->from ? -1 : 1) : (a->corner < b->corner ? -1 : 1);
}

/* The first wedge whose incoming edge starts at that place. */
static inline uint32_t find_wedge(const struct wedge *wedges, uint32_t count, uint32_t from) {
    if (count <= MOST_WEDGES_UNSORTED) {
        uint32_t found = NONE;
        for (uint32_t i = count; i--;)
            found = wedges[i].from == from ? i : found;
        return found;
    }
    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (wedges[middle].from < from)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count && wedges[low].from == from ? low : NONE;
}

/* Fills the buffer with the wedges round a place, each linked to its neighbour. Returns how many. */
static uint32_t link_wedges(const struct smoother *smoother, size_t place, struct buffer *buffer) {
    uint32_t first = smoother->starts[place], end = smoother->starts[place + 1], count = 0;
    buffer->size = 0;
    struct wedge *wedges = buffer_push(buffer, (end - first) * sizeof *wedges);
    for (uint32_t i = first; wedges && i < end; i++)
        count += measure_wedge(smoother, smoother->corners[i], &wedges[count]);
    if (count > MOST_WEDGES_UNSORTED)
        qsort(wedges, count, sizeof *wedges, compare_wedges);
    for (uint32_t i = 0; i < count; i++)
        wedges[i].next = find_wedge(wedges, count, wedges[i].to);
    return count;
}

static bool is_organic(const struct smoother *smoother, struct buffer *buffer) {
    size_t place_count = smoother->mesh->vertex_count;
    size_t stride =
        smoother->mesh->index_count / 6 / SAMPLED_PLACES + 1; /* six corners meet at most places */
    uint64_t sides = 0;                                       /* each edge is met from both of its ends */
    uint64_t coplanar = 0;
    for (size_t first = 0; first + stride <= place_count; first += stride) {
        size_t place = first + (vertices_hash(0, (uint32_t)first) >> 40) % stride;
        uint32_t count = link_wedges(smoother, place, buffer);
        const struct wedge *wedges = (const struct wedge *)buffer->data;
        for (uint32_t i = 0; i < count; i++) {
            sides += wedges[i].next != NONE;
            coplanar +=
                wedges[i].next != NONE && dot(wedges[i].normal, wedges[wedges[i].next].normal) > COS_COPLANAR;
        }
    }
    return sides / 2 >= ORGANIC_MIN_EDGES && 100 * coplanar < ORGANIC_MAX_COPLANAR_PERCENT * sides;
}

/* atan2 for a positive sine, to a hundred-thousandth (Abramowitz and Stegun, 4.4.47). */
static inline float angle_of(float sine, float cosine) {
    float across = fabsf(cosine);
    float x = (sine < across ? sine : across) / (sine < across ? across : sine), xx = x * x;
    float angle =
        x * (0.9998660F + xx * (-0.3302995F + xx * (0.1801410F + xx * (-0.0851330F + xx * 0.0208351F))));
    angle = sine < across ? angle : (float)M_PI_2 - angle;
    return cosine < 0 ? (float)M_PI - angle : angle;
}

/* Claims the wedges of a fan, and returns how many. They are weighted by angle, so that the way in which a
 * face was cut into triangles does not show; in a designed part by area too, so that a fillet does not bend
 * the flat face beside it. */
static uint32_t measure_fan(struct wedge *wedges, uint32_t start, bool organic, float normal[3]) {
    double x = 0, y = 0, z = 0;
    uint32_t length = 0;
    for (uint32_t at = start; at != NONE && !wedges[at].claimed; at = wedges[at].next, length++) {
        struct wedge *wedge = &wedges[at];
        float weight = angle_of(wedge->sine, wedge->cosine) * (organic ? 1 : wedge->sine);
        wedge->claimed = true;
        x += weight * wedge->normal[0];
        y += weight * wedge->normal[1];
        z += weight * wedge->normal[2];
    }
    double norm = sqrt(x * x + y * y + z * z), inverse = norm > 0 ? 1 / norm : 0;
    normal[0] = (float)(x * inverse);
    normal[1] = (float)(y * inverse);
    normal[2] = (float)(z * inverse);
    return length;
}

/* A vertex with one particular normal: the vertex itself, or one of the block's splits. */
struct use {
    uint32_t vertex, split;
};

static inline struct use give_normal(const struct smoother *smoother, struct block *block, uint32_t vertex,
                                     const float normal[3]) {
    float *first = &smoother->normals[3 * (size_t)vertex];
    if (first[0] == 0 && first[1] == 0 && first[2] == 0) {
        memcpy(first, normal, sizeof(float[3]));
        return (struct use){vertex, NONE};
    }
    struct use use = {vertex, (uint32_t)(block->splits.size / sizeof(struct split))};
    buffer_append(&block->splits, &(struct split){vertex, {normal[0], normal[1], normal[2]}},
                  sizeof(struct split));
    return use;
}

/* The corners of one vertex lie side by side in a fan, or at both of its ends. */
static void make_fan(const struct smoother *smoother, struct block *block, uint32_t start) {
    struct wedge *wedges = (struct wedge *)block->wedges.data;
    float normal[3];
    uint32_t length = measure_fan(wedges, start, smoother->organic, normal);
    struct use first = {NONE, NONE}, last = first;
    for (uint32_t at = start; length--; at = wedges[at].next) {
        const struct wedge *wedge = &wedges[at];
        uint32_t vertex = smoother->equals[smoother->mesh->indices[wedge->corner]];
        struct use use = vertex == first.vertex ? first : last;
        if (dot(wedge->normal, normal) <= (smoother->organic ? 0 : COS_TIP)) {
            use = give_normal(smoother, block, vertex, wedge->normal);
        } else if (vertex != use.vertex) {
            use = last = give_normal(smoother, block, vertex, normal);
            first = first.vertex == NONE ? use : first;
        }
        if (use.split != NONE)
            buffer_append(&block->moved_corners, &(struct moved_corner){wedge->corner, use.split},
                          sizeof(struct moved_corner));
    }
}

static void smooth_place(const struct smoother *smoother, struct block *block, size_t place) {
    uint32_t count = link_wedges(smoother, place, &block->wedges);
    struct wedge *wedges = (struct wedge *)block->wedges.data;
    float crease = smoother->organic ? COS_ORGANIC_CREASE : COS_DESIGNED_CREASE;
    for (uint32_t i = 0; i < count; i++) {
        if (wedges[i].next != NONE && dot(wedges[i].normal, wedges[wedges[i].next].normal) >= crease)
            wedges[wedges[i].next].follows = true;
        else
            wedges[i].next = NONE;
    }
    /* An open fan must be walked from its first corner. What then remains are closed ones. */
    for (uint32_t i = 0; i < count; i++)
        if (!wedges[i].follows)
            make_fan(smoother, block, i);
    for (uint32_t i = 0; i < count; i++)
        if (!wedges[i].claimed)
            make_fan(smoother, block, i);
}

static void smooth_block(void *context, size_t index) {
    const struct smoother *smoother = context;
    struct block block = smoother->blocks[index]; /* its neighbour in the list is another thread's */
    size_t end =
        index + 1 < smoother->block_count ? (index + 1) * BLOCK_PLACES : smoother->mesh->vertex_count;
    for (size_t place = index * BLOCK_PLACES; place < end; place++)
        smooth_place(smoother, &block, place);
    smoother->blocks[index] = block;
}

static bool smooth_places(struct smoother *smoother) {
    const struct mesh *mesh = smoother->mesh;
    smoother->places = calloc(mesh->vertex_count + 1, sizeof(uint32_t));
    smoother->starts = calloc(mesh->vertex_count + 1, sizeof(uint32_t));
    smoother->corners = calloc((size_t)mesh->index_count + 1, sizeof(uint32_t));
    bool ok = smoother->places && smoother->starts && smoother->corners &&
              vertices_find_places(mesh, true, smoother->places) &&
              vertices_find_equals(mesh, smoother->places, smoother->equals);
    if (ok) {
        list_corners(smoother);
        smoother->organic = is_organic(smoother, &smoother->blocks->wedges);
        parallel_for(smoother->block_count, smooth_block, smoother);
    }
    for (const struct block *block = smoother->blocks; block < smoother->blocks + smoother->block_count;
         block++)
        ok = ok && !block->wedges.failed && !block->splits.failed && !block->moved_corners.failed;
    free(smoother->places);
    free(smoother->starts);
    free(smoother->corners);
    return ok;
}

/* Numbers the splits after the mesh's own vertices, lists them, and points their corners at them. */
static void apply_splits(const struct smoother *smoother, struct mesh *mesh, struct buffer *splits) {
    for (struct block *block = smoother->blocks; block < smoother->blocks + smoother->block_count; block++) {
        uint32_t first = mesh->vertex_count + (uint32_t)(splits->size / sizeof(struct split));
        const struct moved_corner *moved = (const struct moved_corner *)block->moved_corners.data;
        for (size_t i = 0; i < block->moved_corners.size / sizeof *moved; i++)
            mesh->indices[moved[i].corner] = first + moved[i].split;
        buffer_append(splits, block->splits.data, block->splits.size);
        buffer_destroy(&block->splits);
        buffer_destroy(&block->moved_corners);
    }
}

static bool make_vertices(struct smoother *smoother, struct mesh *mesh, struct span split_list,
                          struct arena *arena) {
    static const float up[3] = {0, 1, 0}; /* for a vertex whose triangles have no area */
    const struct split *splits = (const struct split *)split_list.data;
    uint32_t own = mesh->vertex_count, total = own + (uint32_t)(split_list.size / sizeof *splits);
    uint32_t *sources = realloc(smoother->equals, ((size_t)total + 1) * sizeof *sources);
    if (!sources)
        return false;
    smoother->equals = sources;
    for (uint32_t i = own; i < total; i++)
        sources[i] = i;
    uint32_t count = vertices_renumber(mesh, sources, total);
    float *normals = count == NONE ? NULL : ARENA_NEW(arena, float, 3 * (size_t)count);
    if (!normals)
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct split *split = splits && sources[i] >= own ? &splits[sources[i] - own] : NULL;
        const float *normal = split ? split->normal : &smoother->normals[3 * (size_t)sources[i]];
        memcpy(&normals[3 * i], dot(normal, normal) > 0 ? normal : up, sizeof up);
        sources[i] = split ? split->vertex : sources[i];
    }
    bool ok = vertices_gather(mesh, sources, count, arena);
    mesh->normals = normals;
    return ok;
}

bool mesh_smooth(struct mesh *mesh, struct arena *arena) {
    mesh->normals = NULL;
    mesh_compute_bounds(mesh);
    size_t block_count = mesh->vertex_count / BLOCK_PLACES + 1;
    struct smoother smoother = {
        .mesh = mesh,
        .scale = mesh_size(mesh) > 0x1p-126 ? (float)(1 / mesh_size(mesh)) : 1,
        .equals = calloc(mesh->vertex_count + 1, sizeof(uint32_t)),
        .normals = calloc(mesh->vertex_count + 1, sizeof(float[3])),
        .blocks = calloc(block_count, sizeof(struct block)),
        .block_count = block_count,
    };
    struct buffer splits = {0};
    bool ok = smoother.equals && smoother.normals && smoother.blocks && smooth_places(&smoother);
    if (smoother.blocks)
        apply_splits(&smoother, mesh, &splits);
    ok = ok && !splits.failed &&
         make_vertices(&smoother, mesh, (struct span){splits.data, splits.size}, arena);
    for (size_t i = 0; smoother.blocks && i < block_count; i++)
        buffer_destroy(&smoother.blocks[i].wedges);
    buffer_destroy(&splits);
    free(smoother.blocks);
    free(smoother.normals);
    free(smoother.equals);
    return ok;
}
