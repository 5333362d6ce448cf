/* A draw list as the CPU rasterises it: its instances, their vertices on the screen, and for each strip of
 * rows the triangles that may touch it. */
#pragma once

#include "renderer/passes/deferred/sweep.h"
#include "renderer/passes/draw/drawlist.h"

/* How many pieces the work on vertices and triangles is cut into. */
#define SUBJECT_PARTS 8

/* One instance of one draw. Matrices are by columns. */
struct subject {
    floats to_world[4];   /* whose origin is at the eye */
    floats to_normals[3]; /* and to directions in it */
    floats color;
    const struct draw *draw;
    const struct mesh *mesh;
    const uint32_t *indices;
    uint32_t triangle_count;
    uint32_t first_vertex, first_triangle; /* among those of all subjects */
    enum winding culled;
    bool mirrored;
    bool layered; /* whether it hides what is behind it is known only once it is shaded */
    bool merges;  /* triangles that share a vertex may share a fragment */
};

struct binned {
    uint32_t subject;
    uint32_t corners[3]; /* in the subject's mesh */
};

struct bin {
    struct buffer triangles; /* of struct binned, in the order of the draws */
    int left, right;         /* the columns that they may touch, if there are any */
};

struct subjects {
    struct screen screen;
    struct subject *items;
    size_t count, vertex_count, triangle_count;
    struct vertex *vertices;
    int strip_count;
    struct bin (*bins)[SUBJECT_PARTS]; /* by strip */
};

/* False if the list is too large, or memory runs out. To be destroyed either way. */
bool subjects_init(struct subjects *subjects, const struct drawlist *list);
void subjects_destroy(struct subjects *subjects);

static inline floats subject_position(const struct subject *subject, uint32_t vertex) {
    return floats_combine(subject->to_world, floats_load3(&subject->mesh->positions[(size_t)3 * vertex])) +
           subject->to_world[3];
}

/* Gives the part of a triangle that is in view, and returns how many vertices it has. */
static inline int subjects_polygon(const struct subjects *subjects, const struct binned *triangle,
                                   struct vertex polygon[POLYGON_MOST]) {
    const struct subject *subject = &subjects->items[triangle->subject];
    for (int i = 0; i < 3; i++)
        polygon[i] = subjects->vertices[subject->first_vertex + triangle->corners[i]];
    if (!(polygon[0].outside | polygon[1].outside | polygon[2].outside))
        return 3;
    if (polygon[0].outside & polygon[1].outside & polygon[2].outside)
        return 0;
    floats corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] = subject_position(subject, triangle->corners[i]);
    return screen_clip(&subjects->screen, corners, polygon);
}

static inline struct box subjects_strip_box(const struct subjects *subjects, int strip) {
    struct box box = subjects->screen.box;
    return (struct box){0, strip * STRIP_ROWS, box.right, MIN((strip + 1) * STRIP_ROWS, box.bottom)};
}

/* Calls `visit` for each block of `within`, a part of one strip, that the triangle may cover. */
static inline void subjects_sweep(const struct subjects *subjects, const struct binned *triangle,
                                  struct box within, struct pattern pattern,
                                  void (*visit)(void *context, const struct sweep *sweep), void *context) {
    struct vertex polygon[POLYGON_MOST];
    int count = subjects_polygon(subjects, triangle, polygon);
    for (int last = 2; last < count; last++) {
        const struct vertex corners[3] = {polygon[0], polygon[last - 1], polygon[last]};
        if (!triangle_is_drawn(corners, subjects->items[triangle->subject].culled))
            continue;
        struct box box = box_intersection(polygon_box(corners, 3), within);
        for (int left = box.left; left < box.right && box.top < box.bottom; left += BLOCK_COLUMNS) {
            struct sweep sweep;
            sweep.box = (struct box){left, box.top, MIN(left + BLOCK_COLUMNS, box.right), box.bottom};
            if (triangle_sweep(corners, pattern, &sweep))
                visit(context, &sweep);
        }
    }
}
