#include "renderer/passes/deferred/ribbon.h"

/* As in surface.vert.glsl. */
#define LINE_LIFT 3

struct camera {
    floats right, up, back;
    bool perspective;
    float near;
    float pixel; /* its size in the world; in perspective, at a depth of 1 */
};

static floats floats_from(const double vector[3]) {
    return (floats){(float)vector[0], (float)vector[1], (float)vector[2], 0};
}

static float depth_of(const struct camera *camera, floats position) {
    return -floats_sum3(position * camera->back);
}

static float pixel_at(const struct camera *camera, floats position) {
    return camera->perspective ? camera->pixel * depth_of(camera, position) : camera->pixel;
}

static floats toward_eye(const struct camera *camera, floats position) {
    return camera->perspective ? -floats_unit(floats_scaled(position)) : camera->back;
}

/* Corners are counter-clockwise from the eye. */
static void point_corners(const struct camera *camera, floats at, float size, floats corners[4]) {
    float half = size / 2 * pixel_at(camera, at);
    for (int i = 0; i < 4; i++)
        corners[i] =
            at + camera->right * (i == 1 || i == 2 ? half : -half) + camera->up * (i < 2 ? -half : half);
}

static void line_corners(const struct camera *camera, const floats ends[2], float width, floats corners[4]) {
    floats left = floats_cross(toward_eye(camera, ends[0]), floats_scaled(ends[1] - ends[0]));
    left = floats_unit(left - camera->back * floats_sum3(left * camera->back));
    for (int i = 0; i < 2; i++) {
        floats lifted = ends[i] + toward_eye(camera, ends[i]) * (LINE_LIFT * pixel_at(camera, ends[i]));
        floats aside = left * (width / 2 * pixel_at(camera, lifted));
        corners[i] = lifted - aside;
        corners[3 - i] = lifted + aside;
    }
}

/* The vertex of the subject's own mesh that a ribbon's vertex stands for. */
static uint32_t source_of(const struct detail *detail, size_t vertex) {
    if (detail->mesh->topology == TOPOLOGY_POINTS)
        return detail->indices[vertex / 4];
    return detail->indices[vertex / 4 * 2 + (vertex % 4 == 1 || vertex % 4 == 2)];
}

size_t ribbon_vertex_count(const struct detail *detail) {
    return (size_t)detail->index_count * (detail->mesh->topology == TOPOLOGY_POINTS ? 4 : 2);
}

static bool spread(const struct frame *frame, const struct detail *detail, float **values, size_t width) {
    const float *own = *values;
    size_t count = ribbon_vertex_count(detail);
    if (!own)
        return true;
    *values = arena_alloc(&frame->easel->arena, count, width * sizeof(float));
    for (size_t i = 0; *values && i < count; i++)
        memcpy(*values + width * i, own + width * source_of(detail, i), width * sizeof(float));
    return *values != NULL;
}

static void slide(float *values, size_t width, size_t vertex, size_t toward, float along) {
    for (size_t i = 0; values && i < width; i++)
        values[width * vertex + i] += along * (values[width * toward + i] - values[width * vertex + i]);
}

/* A ribbon that went past the eye would cross over itself. */
static void stop_before_eye(struct mesh *ribbon, uint32_t first, const struct camera *camera,
                            floats ends[2]) {
    int nearer = depth_of(camera, ends[1]) < depth_of(camera, ends[0]);
    float from = depth_of(camera, ends[nearer]), to = depth_of(camera, ends[!nearer]),
          stop = camera->near / 2;
    if (!camera->perspective || from >= stop || to <= stop)
        return;
    float along = (stop - from) / (to - from);
    ends[nearer] += (ends[!nearer] - ends[nearer]) * along;
    for (int side = 0; side < 2; side++) {
        size_t vertex = first + (side ? 3 - nearer : nearer), toward = first + !nearer;
        slide(ribbon->normals, 3, vertex, toward, along);
        slide(ribbon->colors, 4, vertex, toward, along);
        for (int i = 0; i < MESH_UV_SETS; i++)
            slide(ribbon->uvs[i], 2, vertex, toward, along);
    }
}

static void place_corners(struct mesh *ribbon, const struct subject *subject, const struct frame *frame) {
    const struct camera camera = {floats_from(frame->view.right), floats_from(frame->view.up),
                                  floats_from(frame->view.back),  frame_is_perspective(frame),
                                  (float)frame->view.near,        (float)frame_pixel_size(frame, 1)};
    const struct detail *detail = &subject->draw->geometry->detail;
    const struct surface *surface = subject->draw->surface;
    for (uint32_t first = 0; first < ribbon->vertex_count; first += 4) {
        floats corners[4], ends[2] = {subject_position(subject, source_of(detail, first)),
                                      subject_position(subject, source_of(detail, first + 1))};
        stop_before_eye(ribbon, first, &camera, ends);
        if (detail->mesh->topology == TOPOLOGY_POINTS)
            point_corners(&camera, ends[0], surface->block.point_size, corners);
        else
            line_corners(&camera, ends, surface->line_width, corners);
        for (size_t i = 0; i < 4; i++)
            memcpy(&ribbon->positions[3 * (first + i)], &corners[i], sizeof(float[3]));
        memcpy(&ribbon->indices[(size_t)first / 4 * 6],
               (uint32_t[6]){first, first + 1, first + 2, first, first + 2, first + 3}, sizeof(uint32_t[6]));
    }
}

bool ribbon_replace(struct subject *subject, const struct frame *frame) {
    const struct detail *detail = &subject->draw->geometry->detail;
    struct arena *arena = &frame->easel->arena;
    struct mesh *ribbon = ARENA_NEW(arena, struct mesh, 1);
    if (!ribbon)
        return false;
    *ribbon = *detail->mesh;
    ribbon->topology = TOPOLOGY_TRIANGLES;
    ribbon->vertex_count = (uint32_t)ribbon_vertex_count(detail);
    ribbon->index_count = ribbon->vertex_count / 4 * 6;
    ribbon->positions = arena_alloc(arena, ribbon->vertex_count, sizeof(float[3]));
    ribbon->indices = ARENA_NEW(arena, uint32_t, ribbon->index_count);
    ribbon->tangents = NULL;
    bool made = ribbon->positions && ribbon->indices && spread(frame, detail, &ribbon->normals, 3) &&
                spread(frame, detail, &ribbon->colors, 4);
    for (int i = 0; made && i < MESH_UV_SETS; i++)
        made = spread(frame, detail, &ribbon->uvs[i], 2);
    if (!made)
        return false;
    place_corners(ribbon, subject, frame);

    subject->mesh = ribbon;
    subject->indices = ribbon->indices;
    subject->triangle_count = ribbon->index_count / 3;
    subject->culled = WINDING_POSITIVE;
    subject->mirrored = false;
    for (int i = 0; i < 4; i++)
        subject->to_world[i] = (floats){i == 0, i == 1, i == 2, 0};
    if (!variant_has(&subject->draw->surface->variant, FEATURE_NORMALS))
        memcpy(subject->to_normals, subject->to_world, sizeof subject->to_normals);
    return true;
}
