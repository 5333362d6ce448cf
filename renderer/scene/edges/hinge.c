#include "renderer/scene/edges/hinge.h"

#include "renderer/scene/edges/vec3f.h"

/* Radians. Faces that turn by less are one flat face. */
#define FLAT 4e-4F

/* Radians. The facets of a regular polygon often turn by just the angle that is asked for, and should agree.
 */
#define TIE 2e-3F

static void add(struct buffer *buffer, struct edge edge) {
    struct edge *slot = buffer_push(buffer, sizeof edge);
    if (slot)
        *slot = edge;
}

static void set_normal(int16_t out[3], const float along[3], const struct wing *wing, bool forwards) {
    float normal[3];
    vec3f_cross(normal, along, wing->direction);
    for (int axis = 0; axis < 3; axis++)
        out[axis] = (int16_t)(normal[axis] * (forwards ? EDGE_NORMAL_UNIT - 1 : 1 - EDGE_NORMAL_UNIT));
}

static void set_tips(struct edge *edge, const struct wing *first, const struct wing *second) {
    *edge = (struct edge){{edge->ends[!first->forwards], edge->ends[first->forwards]},
                          .tips = {first->tip, second->tip},
                          edge->flags,
                          edge->extent};
}

static float direction_of(float along[3], const struct hinge_rules *rules, const uint32_t ends[2]) {
    vec3f_subtract(along, rules->weld->points[ends[1]], rules->weld->points[ends[0]]);
    return vec3f_normalize(along);
}

void hinges_add_pair(struct hinges *hinges, const struct hinge_rules *rules, const uint32_t ends[2],
                     const struct wing wings[2], unsigned flags) {
    float along[3], across[3];
    hinges->pairs++;
    float length = direction_of(along, rules, ends);
    vec3f_cross(across, wings[0].direction, wings[1].direction);
    float sine = vec3f_dot(across, along), cosine = -vec3f_dot(wings[0].direction, wings[1].direction);
    hinges->length += length;
    bool concave = (sine > 0) == wings[0].forwards;
    hinges->relief[concave] += length * fabsf(sine);
    if (!flags && cosine > 0 && fabsf(sine) < FLAT) {
        buffer_append(&hinges->flat, ends, sizeof(uint32_t[2]));
        if (!rules->posable)
            return;
    }
    /* The narrower a face is, the more rounding can have tilted it. */
    float doubt = TIE + rules->rounding / wings[0].height + rules->rounding / wings[1].height;
    if (!flags && (rules->stated || atan2f(fabsf(sine), cosine) <= rules->crease + fminf(doubt, 0.5F)))
        flags = EDGE_SMOOTH;
    if (concave)
        flags |= EDGE_CONCAVE;
    if (wings[0].forwards != wings[1].forwards)
        flags |= EDGE_ORIENTED | (wings[0].solid ? EDGE_SOLID : 0);
    /* A valley in a solid is never on a silhouette that can be seen. */
    if ((flags & EDGE_SMOOTH) && (flags & EDGE_CONCAVE) && (flags & EDGE_SOLID) && !rules->posable)
        return;
    struct edge edge = {{ends[0], ends[1]}, .flags = (uint16_t)flags, .extent = EDGE_EXTENT_UNIT};
    set_normal(edge.normals[0], along, &wings[0], wings[0].forwards);
    set_normal(edge.normals[1], along, &wings[1], !wings[0].forwards);
    if (rules->posable)
        set_tips(&edge, &wings[0], &wings[1]);
    add(&hinges->edges, edge);
}

void hinges_add_boundary(struct hinges *hinges, const struct hinge_rules *rules, const uint32_t ends[2],
                         const struct wing *wing) {
    float along[3];
    direction_of(along, rules, ends);
    struct edge edge = {{ends[0], ends[1]}, .flags = EDGE_BOUNDARY | EDGE_ORIENTED};
    for (int i = 0; i < 2; i++)
        set_normal(edge.normals[i], along, wing, wing->forwards);
    if (rules->posable)
        set_tips(&edge, wing, wing);
    add(&hinges->edges, edge);
}

void hinges_add_line(struct hinges *hinges, const uint32_t ends[2], unsigned flags) {
    add(&hinges->edges, (struct edge){{ends[0], ends[1]}, .flags = (uint16_t)flags});
}

static void take(struct buffer *into, const struct buffer *from) {
    into->failed |= from->failed;
    if (from->size)
        buffer_append(into, from->data, from->size);
}

void hinges_take(struct hinges *hinges, struct hinges *from) {
    take(&hinges->edges, &from->edges);
    take(&hinges->flat, &from->flat);
    take(&hinges->open, &from->open);
    hinges->pairs += from->pairs;
    hinges->length += from->length;
    hinges->relief[0] += from->relief[0];
    hinges->relief[1] += from->relief[1];
    hinges_destroy(from);
}

bool hinges_failed(const struct hinges *hinges) {
    return hinges->edges.failed || hinges->flat.failed || hinges->open.failed;
}

void hinges_destroy(struct hinges *hinges) {
    buffer_destroy(&hinges->edges);
    buffer_destroy(&hinges->flat);
    buffer_destroy(&hinges->open);
}
