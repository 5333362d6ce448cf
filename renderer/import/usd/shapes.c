/* USD's built-in shapes as faces. Each is made about Z, and then turned to its axis. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/geometry.h"

enum kind { NO_SHAPE, CUBE, PLANE, SPHERE, CYLINDER, CONE, CAPSULE };

enum { AROUND = 64, QUARTER = 16, MOST_RINGS = 2 * (QUARTER + 1) };

static const struct {
    const char *type;
    enum kind kind;
    double radius, height;
} types[] = {{"Cube", CUBE, 0, 0},         {"Plane", PLANE, 0, 0},         {"Sphere", SPHERE, 1, 0},
             {"Cylinder", CYLINDER, 1, 2}, {"Cylinder_1", CYLINDER, 1, 2}, {"Cone", CONE, 1, 2},
             {"Capsule", CAPSULE, 0.5, 1}, {"Capsule_1", CAPSULE, 0.5, 1}};

/* A point of the outline that is turned to make a round shape, from the bottom up. */
struct ring {
    double radius, z, normal_out, normal_z;
};

struct maker {
    struct usd_geometry *geometry;
    float *points, *normals;
    uint32_t *corners, *starts;
    size_t axis;
};

static double number_of(const struct usd_prim *prim, const char *name, double otherwise) {
    return usd_number(usd_get_still(prim, name), 0, otherwise);
}

/* The sizes of a round shape are its lower radius, its upper radius and its height. */
struct usd_shape usd_shape_of(const struct usd_prim *prim) {
    size_t i = 0;
    while (!usd_is(prim, types[i].type))
        if (++i == COUNT_OF(types))
            return (struct usd_shape){0};
    struct usd_shape shape = {.kind = types[i].kind, .axis = 2};
    if (usd_token_is(prim, "axis", "X") || usd_token_is(prim, "axis", "Y"))
        shape.axis = usd_token_is(prim, "axis", "Y");
    double radius = number_of(prim, "radius", types[i].radius), size = number_of(prim, "size", 2);
    double width = number_of(prim, "width", 2), length = number_of(prim, "length", 2);
    if (types[i].kind == CUBE)
        vec3_set(shape.size, size, size, size);
    else if (types[i].kind == PLANE)
        vec3_set(shape.size, shape.axis == 2 ? width : length, shape.axis == 2 ? length : width, 0);
    else
        vec3_set(shape.size, number_of(prim, "radiusBottom", radius),
                 types[i].kind == CONE ? 0 : number_of(prim, "radiusTop", radius),
                 types[i].kind == SPHERE ? 0 : number_of(prim, "height", types[i].height));
    return shape;
}

static uint32_t add_point(struct maker *maker, const double point[3], const double normal[3]) {
    size_t index = maker->geometry->point_count++;
    for (size_t i = 0; i < 3; i++) {
        maker->points[3 * index + (maker->axis + 1 + i) % 3] = usd_float(point[i]);
        maker->normals[3 * index + (maker->axis + 1 + i) % 3] = usd_float(normal[i]);
    }
    return (uint32_t)index;
}

static void add_face(struct maker *maker, const uint32_t *corners, uint32_t count) {
    size_t face = maker->geometry->face_count++;
    memcpy(&maker->corners[maker->starts[face]], corners, count * sizeof *corners);
    maker->starts[face + 1] = maker->starts[face] + count;
}

static void add_side(struct maker *maker, const double size[3], size_t axis, double sign) {
    uint32_t corners[4];
    for (size_t i = 0; i < 4; i++) {
        double point[3], normal[3] = {0};
        size_t u = (axis + 1) % 3, v = (axis + 2) % 3;
        normal[axis] = sign;
        point[axis] = sign * size[axis] / 2;
        point[u] = (i == 1 || i == 2 ? sign : -sign) * size[u] / 2;
        point[v] = (i >= 2 ? size[v] : -size[v]) / 2;
        corners[i] = add_point(maker, point, normal);
    }
    add_face(maker, corners, 4);
}

static size_t rounded_outline(struct ring *rings, const double size[3]) {
    size_t count = 0;
    for (int top = 0; top < 2; top++) {
        for (int i = 0; i <= QUARTER; i++) {
            double angle = M_PI / 2 * (top - 1 + (double)i / QUARTER);
            double out = i == top * QUARTER ? 0 : cos(angle), up = sin(angle);
            rings[count++] = (struct ring){size[top] * out, size[top] * up + (top - 0.5) * size[2], out, up};
        }
    }
    return count;
}

static size_t capped_outline(struct ring *rings, const double size[3]) {
    double half = size[2] / 2, flare = size[0] - size[1], slant = hypot(flare, size[2]);
    const struct ring outline[] = {{0, -half, 0, -1},
                                   {size[0], -half, 0, -1},
                                   {size[0], -half, size[2] / slant, flare / slant},
                                   {size[1], half, size[2] / slant, flare / slant},
                                   {size[1], half, 0, 1},
                                   {0, half, 0, 1}};
    memcpy(rings, outline, sizeof outline);
    return COUNT_OF(outline);
}

static void turn(struct maker *maker, const struct ring *rings, size_t count) {
    for (uint32_t k = 0; k < count; k++) {
        const struct ring *ring = &rings[k];
        bool has_band = k && (ring->radius != ring[-1].radius || ring->z != ring[-1].z);
        for (uint32_t i = 0; i < AROUND; i++) {
            double x = cos(2 * M_PI * i / AROUND), y = sin(2 * M_PI * i / AROUND);
            uint32_t upper =
                add_point(maker, (double[]){x * ring->radius, y * ring->radius, ring->z},
                          (double[]){x * ring->normal_out, y * ring->normal_out, ring->normal_z});
            uint32_t next = k * AROUND + (i + 1) % AROUND;
            if (has_band && ring[-1].radius != 0)
                add_face(maker, (uint32_t[]){upper - AROUND, next - AROUND, upper}, 3);
            if (has_band && ring->radius != 0)
                add_face(maker, (uint32_t[]){next - AROUND, next, upper}, 3);
        }
    }
}

bool usd_shape_build(struct usd_geometry *geometry, const struct usd_prim *prim) {
    struct import *import = prim->stage->import;
    struct usd_shape shape = usd_shape_of(prim);
    struct ring rings[MOST_RINGS];
    size_t ring_count = 0;
    if (shape.kind >= SPHERE)
        ring_count = (shape.kind == SPHERE || shape.kind == CAPSULE ? rounded_outline
                                                                    : capped_outline)(rings, shape.size);
    size_t most = ring_count ? ring_count * AROUND : 24;
    struct maker maker = {geometry,
                          IMPORT_BORROW(import, float, 3 * most),
                          IMPORT_BORROW(import, float, 3 * most),
                          IMPORT_BORROW(import, uint32_t, 6 * most),
                          IMPORT_BORROW(import, uint32_t, 2 * most + 1),
                          (size_t)shape.axis};
    *geometry = (struct usd_geometry){prim,         TOPOLOGY_TRIANGLES,
                                      maker.points, maker.corners,
                                      maker.starts, .normals = {maker.normals, NULL, 3, USD_VERTEX}};
    if (import->failed)
        return false;
    turn(&maker, rings, ring_count);
    if (shape.kind == PLANE)
        add_side(&maker, shape.size, 2, 1);
    for (size_t side = 0; shape.kind == CUBE && side < 6; side++)
        add_side(&maker, shape.size, side / 2, side % 2 ? 1 : -1);
    return true;
}
