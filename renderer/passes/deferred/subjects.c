#include "renderer/passes/deferred/subjects.h"

#include <stdlib.h>
#include <sys/param.h>

#include "renderer/passes/deferred/ribbon.h"
#include "renderer/util/parallel.h"

/* A vertex or a triangle takes 16 bytes here, and a subject 176. GL needs no such memory. */
#define MAX_VERTICES 8000000
#define MAX_TRIANGLES 8000000
#define MAX_SUBJECTS 500000
#define MAX_BINNED (2 * MAX_TRIANGLES / SUBJECT_PARTS) /* a tall triangle is in many bins */
#define MAX_RIBBON_VERTICES 1000000

/* Normals go through the cofactors, as in surface.vert.glsl. */
static void set_matrices(struct subject *subject, const struct instance *instance) {
    float largest = 0;
    for (int i = 0; i < 4; i++)
        subject->to_world[i] = (floats){instance->rows[0][i], instance->rows[1][i], instance->rows[2][i], 0};
    for (int i = 0; i < 9; i++)
        largest = MAX(fabsf(instance->rows[i / 3][i % 3]), largest);
    for (int i = 0; i < 3; i++)
        subject->to_normals[i] =
            floats_cross(subject->to_world[(i + 1) % 3] / largest, subject->to_world[(i + 2) % 3] / largest) *
            (subject->draw->mirrored ? -1.0f : 1.0f);
}

static bool add_subject(struct subjects *subjects, const struct frame *frame, const struct draw *draw,
                        const struct instance *instance, enum side side) {
    /* The picture is upside down, so the front of a mesh that is not mirrored has a negative area. */
    bool positive = (side == SIDE_FRONT) != draw->mirrored;
    struct subject *subject = &subjects->items[subjects->count++];
    *subject = (struct subject){
        .color = floats_load4(instance->color),
        .draw = draw,
        .mesh = draw->geometry->detail.mesh,
        .indices = draw->geometry->detail.indices,
        .triangle_count = draw->geometry->detail.index_count / 3,
        .mirrored = draw->mirrored,
        .first_vertex = (uint32_t)subjects->vertex_count,
        .first_triangle = (uint32_t)subjects->triangle_count,
        .culled = side == SIDE_BOTH ? WINDING_NONE
                  : positive        ? WINDING_POSITIVE
                                    : WINDING_NEGATIVE,
        .layered = draw->surface->sorted || variant_has(&draw->surface->variant, FEATURE_CUT_OUT),
        .merges = draw->surface->even,
    };
    set_matrices(subject, instance);
    if (subject->mesh->topology != TOPOLOGY_TRIANGLES && !ribbon_replace(subject, frame))
        return false;
    subjects->vertex_count += subject->mesh->vertex_count;
    subjects->triangle_count += subject->triangle_count;
    return true;
}

/* One more than there will be, or 0 if they would be too many or too large. */
static size_t count_subjects(const struct drawlist *list) {
    size_t count = 1, vertices = 0, triangles = 0, ribbons = 0;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        const struct detail *detail = &draw->geometry->detail;
        size_t copies = (size_t)draw->instance_count * (draw_has_two_passes(draw) ? 2 : 1);
        count += copies;
        vertices += copies * detail->mesh->vertex_count;
        triangles += copies * (detail->index_count / 3);
        ribbons += detail->mesh->topology == TOPOLOGY_TRIANGLES ? 0 : copies * ribbon_vertex_count(detail);
    }
    return count <= MAX_SUBJECTS && vertices <= MAX_VERTICES && triangles <= MAX_TRIANGLES &&
                   ribbons <= MAX_RIBBON_VERTICES
               ? count
               : 0;
}

static bool list_subjects(struct subjects *subjects, const struct drawlist *list) {
    size_t room = count_subjects(list);
    subjects->items = room ? malloc(room * sizeof *subjects->items) : NULL;
    bool listed = subjects->items != NULL;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        for (uint32_t i = 0; listed && i < draw->instance_count; i++) {
            const struct instance *instance = &list->instances[draw->first_instance + i];
            listed = draw_has_two_passes(draw)
                         ? add_subject(subjects, list->frame, draw, instance, SIDE_BACK) &&
                               add_subject(subjects, list->frame, draw, instance, SIDE_FRONT)
                         : add_subject(subjects, list->frame, draw, instance, draw->surface->side);
        }
    }
    return listed;
}

/* Those of a subject's `count` vertices or triangles that fall to one part of the `total`. */
struct share {
    int64_t first, end;
};

static struct share share_of(size_t part, size_t total, uint32_t before, uint32_t count) {
    int64_t first = (int64_t)(total * part / SUBJECT_PARTS),
            end = (int64_t)(total * (part + 1) / SUBJECT_PARTS);
    return (struct share){MAX(first - before, 0), MIN(end - before, count)};
}

WITH_AVX2 static void project_part(void *context, size_t part) {
    const struct subjects *subjects = context;
    for (const struct subject *subject = subjects->items; subject < subjects->items + subjects->count;
         subject++) {
        struct share share =
            share_of(part, subjects->vertex_count, subject->first_vertex, subject->mesh->vertex_count);
        for (int64_t i = share.first; i < share.end; i++)
            subjects->vertices[subject->first_vertex + i] =
                screen_vertex(&subjects->screen, subject_position(subject, (uint32_t)i));
    }
}

/* Returns how many bins it went in. */
static int bin_triangle(const struct subjects *subjects, size_t part, const struct binned *triangle) {
    struct vertex polygon[POLYGON_MOST];
    int count = subjects_polygon(subjects, triangle, polygon);
    if (!count || (count == 3 && !triangle_is_drawn(polygon, subjects->items[triangle->subject].culled)))
        return 0;
    /* Said apart, the usual case is unrolled. */
    struct box box = box_intersection(count == 3 ? polygon_box(polygon, 3) : polygon_box(polygon, count),
                                      subjects->screen.box);
    if (box_is_empty(box))
        return 0;
    int first = box.top / STRIP_ROWS, last = (box.bottom - 1) / STRIP_ROWS;
    for (int strip = first; strip <= last; strip++) {
        struct bin *bin = &subjects->bins[strip][part];
        bin->left = bin->triangles.size ? MIN(bin->left, box.left) : box.left;
        bin->right = MAX(bin->right, box.right);
        struct binned *added = buffer_push(&bin->triangles, sizeof *added);
        if (added)
            *added = *triangle;
    }
    return last - first + 1;
}

WITH_AVX2 static void bin_part(void *context, size_t part) {
    const struct subjects *subjects = context;
    int binned = 0;
    for (uint32_t number = 0; number < subjects->count; number++) {
        const struct subject *subject = &subjects->items[number];
        struct share share =
            share_of(part, subjects->triangle_count, subject->first_triangle, subject->triangle_count);
        for (int64_t i = share.first; i < share.end && binned <= MAX_BINNED; i++) {
            const uint32_t *corners = &subject->indices[3 * i];
            binned +=
                bin_triangle(subjects, part, &(struct binned){number, {corners[0], corners[1], corners[2]}});
        }
    }
    subjects->bins[0][part].triangles.failed |= binned > MAX_BINNED;
}

bool subjects_init(struct subjects *subjects, const struct drawlist *list) {
    *subjects = (struct subjects){0};
    screen_init(&subjects->screen, list->frame);
    if (!list_subjects(subjects, list))
        return false;
    int strip_count = (list->frame->height + STRIP_ROWS - 1) / STRIP_ROWS;
    subjects->vertices = malloc((subjects->vertex_count + 1) * sizeof *subjects->vertices);
    subjects->bins = calloc((size_t)strip_count, sizeof *subjects->bins);
    if (!subjects->vertices || !subjects->bins)
        return false;
    subjects->strip_count = strip_count;
    parallel_for(SUBJECT_PARTS, project_part, subjects);
    parallel_for(SUBJECT_PARTS, bin_part, subjects);
    for (int i = 0; i < strip_count * SUBJECT_PARTS; i++)
        if (subjects->bins[i / SUBJECT_PARTS][i % SUBJECT_PARTS].triangles.failed)
            return false;
    return true;
}

void subjects_destroy(struct subjects *subjects) {
    for (int i = 0; i < subjects->strip_count * SUBJECT_PARTS; i++)
        buffer_destroy(&subjects->bins[i / SUBJECT_PARTS][i % SUBJECT_PARTS].triangles);
    free(subjects->bins);
    free(subjects->vertices);
    free(subjects->items);
}
