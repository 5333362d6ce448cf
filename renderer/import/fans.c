/* The corners that meet at one place are linked into fans, each corner to the one across its outgoing edge,
 * unless that edge is a crease. A fan shares one normal. No place depends on another, and nothing is stored
 * for a face. */
#include <stdlib.h>
#include <string.h>

#include "renderer/import/smoother.h"

#define NONE UINT32_MAX

#define COS_COPLANAR 0.999999F
/* A face this far from its fan's normal is at the tip of a cone, and keeps its own. */
#define COS_TIP 0.75F

/* A mesh is organic if it has many edges, and few of them lie in a plane. */
enum { ORGANIC_MIN_EDGES = 1500, ORGANIC_MAX_COPLANAR_PERCENT = 12 };

enum { MOST_WEDGES_UNSORTED = 16 };

/* A triangle that has some area, as one of its corners sees it. */
struct wedge {
    uint32_t from, to; /* the places at which its incoming edge starts and its outgoing edge ends */
    uint32_t corner;
    uint32_t next; /* the following wedge of its fan, or NONE */
    float normal[3];
    float sine, cosine; /* of its angle, each times the lengths of both edges */
    bool follows, claimed;
};

static inline bool measure_wedge(const struct smoother *smoother, uint32_t corner, struct wedge *wedge) {
    static const int8_t steps[3][2] = {{1, 2}, {1, -1}, {-2, -1}};
    const uint32_t *index = &smoother->mesh->indices[corner];
    size_t after = index[steps[corner % 3][0]], before = index[steps[corner % 3][1]];
    float a[3], b[3], cross[3];
    smoother_edge(smoother, *index, after, a);
    smoother_edge(smoother, *index, before, b);
    float length = smoother_cross(a, b, cross);
    if (length == 0)
        return false;
    float inverse = 1 / length;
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

bool smoother_is_organic(const struct smoother *smoother, struct buffer *buffer) {
    uint64_t sides = 0; /* each edge is met from both of its ends */
    uint64_t coplanar = 0;
    for (size_t place = 0; place < smoother->mesh->vertex_count; place++) {
        if (!smoother->chosen[place])
            continue;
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

void smoother_make_fans(const struct smoother *smoother, struct block *block, size_t place) {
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
