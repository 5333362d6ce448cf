/* A beam lattice as triangles: a cone for each beam, and one ball for each vertex at which any ends round. */
#include <stdlib.h>

#include "protocol/util/matrix.h"
#include "renderer/import/3mf/document.h"

struct lathe {
    struct import *import;
    struct threemf_object *object;
    unsigned sides;
    double axes[3][3]; /* two across the solid, and one along it */
    struct threemf_property property;
    uint32_t ring, ring_size; /* the first vertex of the last ring, which has `sides` vertices or one */
};

struct ball {
    float radius;
    struct threemf_property property;
};

/* The more beams there are, the smaller each is in a picture. */
static unsigned sides_for(size_t beam_count) {
    return beam_count <= 500 ? 24 : beam_count <= 5000 ? 12 : beam_count <= 200000 ? 6 : 4;
}

static void join_rings(struct lathe *lathe, uint32_t ring, uint32_t size) {
    for (uint32_t i = 0; i < lathe->sides && !lathe->import->failed; i++) {
        uint32_t a = lathe->ring + i % lathe->ring_size, b = lathe->ring + (i + 1) % lathe->ring_size;
        uint32_t c = ring + (i + 1) % size, d = ring + i % size;
        if (a != b)
            threemf_add_triangle(lathe->import, lathe->object, (uint32_t[]){a, b, c}, &lathe->property);
        if (c != d)
            threemf_add_triangle(lathe->import, lathe->object, (uint32_t[]){a, c, d}, &lathe->property);
    }
}

/* Adds a ring, or a point for a radius of 0, and joins it to the last. */
static void add_ring(struct lathe *lathe, const double center[3], double radius) {
    uint32_t ring = (uint32_t)(lathe->object->positions.size / sizeof(float[3])),
             size = radius > 0 ? lathe->sides : 1;
    for (uint32_t i = 0; i < size; i++) {
        double angle = 2 * M_PI * i / size, point[3];
        float position[3];
        vec3_add_scaled(point, center, lathe->axes[0], radius * cos(angle));
        vec3_add_scaled(point, point, lathe->axes[1], radius * sin(angle));
        vec3_to_floats(position, point);
        threemf_append(lathe->import, &lathe->object->positions, position, sizeof position);
    }
    if (lathe->ring_size)
        join_rings(lathe, ring, size);
    lathe->ring = ring;
    lathe->ring_size = size;
}

static void begin_solid(struct lathe *lathe, const double axis[3], const struct threemf_property *property) {
    vec3_copy(lathe->axes[2], axis);
    vec3_perpendicular(lathe->axes[0], axis);
    vec3_cross(lathe->axes[1], axis, lathe->axes[0]);
    lathe->property = (struct threemf_property){
        property->group, {property->entries[0], property->entries[0], property->entries[0]}};
    lathe->ring_size = 0;
}

static void position_of(const struct lathe *lathe, size_t vertex, double position[3]) {
    vec3_from_floats(position, (const float *)lathe->object->positions.data + 3 * vertex);
}

static void add_beam(struct lathe *lathe, const struct threemf_beam *beam) {
    double ends[2][3], axis[3];
    position_of(lathe, beam->ends[0], ends[0]);
    position_of(lathe, beam->ends[1], ends[1]);
    vec3_subtract(axis, ends[1], ends[0]);
    if (!isnormal(vec3_normalize(axis, axis)))
        return;
    begin_solid(lathe, axis, &beam->property);
    if (beam->flat[0])
        add_ring(lathe, ends[0], 0);
    add_ring(lathe, ends[0], beam->radii[0]);
    add_ring(lathe, ends[1], beam->radii[1]);
    if (beam->flat[1])
        add_ring(lathe, ends[1], 0);
}

static void add_ball(struct lathe *lathe, size_t vertex, const struct ball *ball) {
    double center[3], at[3];
    position_of(lathe, vertex, center);
    begin_solid(lathe, (double[]){0, 0, 1}, &ball->property);
    for (unsigned i = 0, rings = lathe->sides / 2; i <= rings; i++) {
        double angle = M_PI * i / rings;
        vec3_add_scaled(at, center, lathe->axes[2], -ball->radius * cos(angle));
        add_ring(lathe, at, i % rings ? ball->radius * sin(angle) : 0);
    }
}

bool threemf_tessellate_beams(struct import *import, struct threemf_object *object) {
    const struct threemf_beam *beams = (const struct threemf_beam *)object->beams.data;
    size_t count = object->beams.size / sizeof *beams,
           vertex_count = object->positions.size / sizeof(float[3]);
    if (count == 0)
        return true;
    struct ball *balls = calloc(vertex_count, sizeof *balls);
    if (!balls)
        return import_out_of_memory(import);
    struct lathe lathe = {.import = import, .object = object, .sides = sides_for(count)};
    for (const struct threemf_beam *beam = beams; beam < beams + count && !import->failed; beam++) {
        add_beam(&lathe, beam);
        for (int end = 0; end < 2; end++)
            if (!beam->flat[end] && beam->radii[end] > balls[beam->ends[end]].radius)
                balls[beam->ends[end]] = (struct ball){beam->radii[end], beam->property};
    }
    for (size_t vertex = 0; vertex < vertex_count && !import->failed; vertex++)
        if (balls[vertex].radius > 0)
            add_ball(&lathe, vertex, &balls[vertex]);
    free(balls);
    buffer_destroy(&object->beams);
    return !import->failed;
}
