#include "renderer/scene/shapes.h"

#include "protocol/util/matrix.h"

/* A tapering side is cut into bands that narrow towards the tip, where normals and textures would bend. */
enum { TAPER_BANDS = 6 };

struct size {
    uint64_t vertices, primitives;
};

/* A point of the outline that is turned to make a round shape. */
struct outline {
    double radius, y, normal_out, normal_y;
    double v;
};

/* A band of surface: its outline as `t` runs from 0 to 1, downwards on the side that faces out. */
typedef struct outline outline_at(const struct scene_geometry *shape, double t);

static uint32_t add_vertex(struct mesh *mesh, const double position[3], const double normal[3], double u,
                           double v) {
    size_t index = mesh->vertex_count++;
    vec3_to_floats(&mesh->positions[3 * index], position);
    vec3_to_floats(&mesh->normals[3 * index], normal);
    mesh->uvs[0][2 * index] = (float)u;
    mesh->uvs[0][2 * index + 1] = (float)v;
    return (uint32_t)index;
}

static void add_triangle(struct mesh *mesh, uint32_t a, uint32_t b, uint32_t c) {
    mesh->indices[mesh->index_count++] = a;
    mesh->indices[mesh->index_count++] = b;
    mesh->indices[mesh->index_count++] = c;
}

static void add_line(struct mesh *mesh, const double from[3], const double to[3]) {
    for (int end = 0; end < 2; end++) {
        vec3_to_floats(&mesh->positions[3 * (size_t)mesh->vertex_count], end ? to : from);
        mesh->indices[mesh->index_count++] = mesh->vertex_count++;
    }
}

/* A face of a box whose half sides are `half`; `right` and `down` are the texture's axes. */
static void add_face(struct mesh *mesh, const double half[3], const double right[3], const double down[3]) {
    double normal[3];
    vec3_cross(normal, down, right);
    uint32_t first = mesh->vertex_count;
    for (int corner = 0; corner < 4; corner++) {
        int u = corner & 1, v = corner >> 1;
        double position[3];
        for (int i = 0; i < 3; i++)
            position[i] = half[i] * (normal[i] + right[i] * (2 * u - 1) + down[i] * (2 * v - 1));
        add_vertex(mesh, position, normal, u, v);
    }
    add_triangle(mesh, first, first + 2, first + 1);
    add_triangle(mesh, first + 1, first + 2, first + 3);
}

static void build_box(struct mesh *mesh, const struct scene_geometry *shape) {
    static const double faces[6][2][3] = {
        {{0, 0, -1}, {0, -1, 0}}, {{0, 0, 1}, {0, -1, 0}}, {{1, 0, 0}, {0, 0, 1}},
        {{1, 0, 0}, {0, 0, -1}},  {{1, 0, 0}, {0, -1, 0}}, {{-1, 0, 0}, {0, -1, 0}},
    };
    double half[3];
    vec3_scale(half, shape->size, 0.5);
    for (size_t i = 0; i < COUNT_OF(faces); i++)
        add_face(mesh, half, faces[i][0], faces[i][1]);
}

static void build_plane(struct mesh *mesh, const struct scene_geometry *shape) {
    const double half[3] = {shape->size[0] / 2, 0, shape->size[1] / 2};
    add_face(mesh, half, (double[]){1, 0, 0}, (double[]){0, 0, 1});
}

static void build_grid(struct mesh *mesh, const struct scene_geometry *shape) {
    double half = shape->size[0] / 2;
    for (int i = 0; i <= shape->divisions; i++) {
        double offset = shape->size[0] * i / shape->divisions - half;
        add_line(mesh, (double[]){-half, 0, offset}, (double[]){half, 0, offset});
        add_line(mesh, (double[]){offset, 0, -half}, (double[]){offset, 0, half});
    }
}

static void build_axes(struct mesh *mesh, const struct scene_geometry *shape) {
    for (size_t axis = 0; axis < 3; axis++) {
        double tip[3] = {0};
        tip[axis] = shape->size[0];
        add_line(mesh, (double[3]){0}, tip);
        for (size_t vertex = 2 * axis; vertex < mesh->vertex_count; vertex++)
            mesh->colors[4 * vertex + axis] = mesh->colors[4 * vertex + 3] = 1;
    }
}

/* Exact at the quarters, so that seams close and poles meet. */
static void sine_and_cosine(double turns, double *sine, double *cosine) {
    *sine = fmod(turns, 0.5) == 0 ? 0 : sin(2 * M_PI * turns);
    *cosine = fmod(turns + 0.25, 0.5) == 0 ? 0 : cos(2 * M_PI * turns);
}

/* With a `flat_radius` the texture lies flat across a circle of that radius; without, it wraps around. */
static void add_circle(struct mesh *mesh, struct outline at, int around, double flat_radius) {
    for (int i = 0; i <= around; i++) {
        /* The vertex at a pole serves one triangle, and belongs to its middle. */
        double u = (at.radius == 0 ? i + 0.5 : i) / around, x, z;
        sine_and_cosine(u - 0.5, &x, &z);
        const double position[3] = {x * at.radius, at.y, z * at.radius};
        const double normal[3] = {x * at.normal_out, at.normal_y, z * at.normal_out};
        if (flat_radius > 0)
            add_vertex(mesh, position, normal, 0.5 + position[0] / (2 * flat_radius),
                       0.5 + at.normal_y * position[2] / (2 * flat_radius));
        else
            add_vertex(mesh, position, normal, u, at.v);
    }
}

static void turn(struct mesh *mesh, const struct scene_geometry *shape, outline_at *outline, int bands,
                 double flat_radius) {
    int around = shape->segments[0];
    struct outline above = outline(shape, 0);
    add_circle(mesh, above, around, flat_radius);
    for (int band = 1; band <= bands; band++) {
        struct outline below = outline(shape, (double)band / bands);
        uint32_t lower = mesh->vertex_count, upper = lower - (uint32_t)around - 1;
        add_circle(mesh, below, around, flat_radius);
        for (int i = 0; i < around; i++, upper++, lower++) {
            if (above.radius != 0)
                add_triangle(mesh, upper, below.radius == 0 ? lower : lower + 1, upper + 1);
            if (below.radius != 0)
                add_triangle(mesh, upper, lower, lower + 1);
        }
        above = below;
    }
}

static struct outline sphere_outline(const struct scene_geometry *shape, double t) {
    double out, y;
    sine_and_cosine(t / 2, &out, &y);
    return (struct outline){shape->radius * out, shape->radius * y, out, y, t};
}

static struct outline torus_outline(const struct scene_geometry *shape, double t) {
    double y, out;
    sine_and_cosine(0.5 - t, &y, &out);
    return (struct outline){shape->radius + shape->tube * out, shape->tube * y, out, y, t};
}

static double inner_radius(const struct scene_geometry *shape) {
    return shape->type == SHAPE_RING ? shape->inner_radius : 0;
}

static struct outline ring_outline(const struct scene_geometry *shape, double t) {
    return (struct outline){.radius = inner_radius(shape) * (1 - t) + shape->radius * t, .normal_y = 1};
}

static bool has_side(const struct scene_geometry *shape) {
    return shape->type == SHAPE_CYLINDER || shape->type == SHAPE_CONE;
}

static struct outline side_outline(const struct scene_geometry *shape, double t) {
    double flare = shape->radius_bottom - shape->radius_top, slant = hypot(flare, shape->height);
    if (flare != 0)
        t = flare > 0 ? t * t : t * (2 - t);
    return (struct outline){shape->radius_top * (1 - t) + shape->radius_bottom * t, shape->height * (0.5 - t),
                            shape->height / slant, flare / slant, t};
}

static struct outline top_outline(const struct scene_geometry *shape, double t) {
    return (struct outline){.radius = shape->radius_top * t, .y = shape->height / 2, .normal_y = 1};
}

static struct outline bottom_outline(const struct scene_geometry *shape, double t) {
    return (struct outline){
        .radius = shape->radius_bottom * (1 - t), .y = -shape->height / 2, .normal_y = -1};
}

/* The segments along a round shape. An even share of a multiple of four puts vertices on its bounds. */
static int bands(const struct scene_geometry *shape) {
    int around = shape->segments[0], stated = shape->segments[1];
    if (shape->type == SHAPE_SPHERE)
        return (int)fmax(stated ? stated : (around + 1) / 2, 2);
    if (shape->type == SHAPE_TORUS && stated)
        return (int)fmax(stated, 3);
    if (shape->type == SHAPE_TORUS)
        return 4 * (int)fmax(ceil(around * sqrt(shape->tube / (shape->radius + shape->tube)) / 4), 1);
    if (stated)
        return stated;
    return has_side(shape) && shape->radius_top != shape->radius_bottom ? TAPER_BANDS : 1;
}

static void build_sphere(struct mesh *mesh, const struct scene_geometry *shape) {
    turn(mesh, shape, sphere_outline, bands(shape), 0);
}

static void build_torus(struct mesh *mesh, const struct scene_geometry *shape) {
    turn(mesh, shape, torus_outline, bands(shape), 0);
}

static void build_ring(struct mesh *mesh, const struct scene_geometry *shape) {
    turn(mesh, shape, ring_outline, bands(shape), shape->radius);
}

static void build_cylinder(struct mesh *mesh, const struct scene_geometry *shape) {
    turn(mesh, shape, side_outline, bands(shape), 0);
    if (shape->radius_top > 0)
        turn(mesh, shape, top_outline, 1, shape->radius_top);
    if (shape->radius_bottom > 0)
        turn(mesh, shape, bottom_outline, 1, shape->radius_bottom);
}

static struct size box_size(const struct scene_geometry *shape) {
    uint64_t faces = shape->type == SHAPE_BOX ? 6 : 1;
    return (struct size){4 * faces, 2 * faces};
}

static struct size lines_size(const struct scene_geometry *shape) {
    uint64_t lines = shape->type == SHAPE_GRID ? 2 * ((uint64_t)shape->divisions + 1) : 3;
    return (struct size){2 * lines, lines};
}

static struct size round_size(const struct scene_geometry *shape) {
    uint64_t around = (uint64_t)shape->segments[0], along = (uint64_t)bands(shape);
    struct size size = {(around + 1) * (along + 1), 2 * around * along};
    if (shape->type == SHAPE_SPHERE)
        size.primitives -= 2 * around;
    if (has_side(shape)) {
        size.vertices += 4 * (around + 1);
        size.primitives += 2 * around;
    }
    return size;
}

static const struct {
    enum topology topology;
    struct size (*size)(const struct scene_geometry *shape);
    void (*build)(struct mesh *mesh, const struct scene_geometry *shape);
} SHAPES[SHAPE_MESH + 1] = {
    [SHAPE_BOX] = {TOPOLOGY_TRIANGLES, box_size, build_box},
    [SHAPE_PLANE] = {TOPOLOGY_TRIANGLES, box_size, build_plane},
    [SHAPE_SPHERE] = {TOPOLOGY_TRIANGLES, round_size, build_sphere},
    [SHAPE_CYLINDER] = {TOPOLOGY_TRIANGLES, round_size, build_cylinder},
    [SHAPE_CONE] = {TOPOLOGY_TRIANGLES, round_size, build_cylinder},
    [SHAPE_TORUS] = {TOPOLOGY_TRIANGLES, round_size, build_torus},
    [SHAPE_DISC] = {TOPOLOGY_TRIANGLES, round_size, build_ring},
    [SHAPE_RING] = {TOPOLOGY_TRIANGLES, round_size, build_ring},
    [SHAPE_GRID] = {TOPOLOGY_LINES, lines_size, build_grid},
    [SHAPE_AXES] = {TOPOLOGY_LINES, lines_size, build_axes},
};

bool shape_is_round(const struct scene_geometry *shape) {
    return SHAPES[shape->type].size == round_size;
}

static double outer_radius(const struct scene_geometry *shape) {
    if (has_side(shape))
        return fmax(shape->radius_top, shape->radius_bottom);
    return shape->radius + (shape->type == SHAPE_TORUS ? shape->tube : 0);
}

struct scene_geometry shape_standardize(const struct scene_geometry *shape, double scale[3]) {
    struct scene_geometry standard = {.type = shape->type, .size = {1, 1, 1}};
    if (shape_is_round(shape)) {
        double unit = outer_radius(shape) > 0 ? outer_radius(shape) : 1;
        vec3_set(scale, unit, unit, unit);
        standard.segments[0] = shape->segments[0];
        standard.segments[1] = shape->segments[1];
        standard.radius = has_side(shape) ? 0 : shape->radius / unit;
        standard.radius_top = has_side(shape) ? shape->radius_top / unit : 0;
        standard.radius_bottom = has_side(shape) ? shape->radius_bottom / unit : 0;
        standard.height = has_side(shape) ? shape->height / unit : 0;
        standard.inner_radius = inner_radius(shape) / unit;
        standard.tube = shape->type == SHAPE_TORUS ? shape->tube / unit : 0;
    } else if (shape->type == SHAPE_BOX) {
        vec3_copy(scale, shape->size);
    } else if (shape->type == SHAPE_PLANE) {
        vec3_set(scale, shape->size[0], shape->size[0], shape->size[1]);
    } else {
        vec3_set(scale, shape->size[0], shape->size[0], shape->size[0]);
        standard.divisions = shape->divisions;
    }
    return standard;
}

struct digest shape_key(const struct scene_geometry *shape) {
    const double numbers[] = {
        shape->type,       shape->size[0],       shape->size[1],      shape->size[2], shape->radius,
        shape->radius_top, shape->radius_bottom, shape->inner_radius, shape->tube,    shape->height,
        shape->divisions,  shape->segments[0],   shape->segments[1],
    };
    return digest_derive(NULL, "shape", numbers, sizeof numbers);
}

struct scene_geometry shape_with_segments(const struct scene_geometry *shape, int around) {
    struct scene_geometry divided = *shape;
    divided.segments[0] = around;
    divided.segments[1] = 0;
    return divided;
}

uint64_t shape_primitives(const struct scene_geometry *shape) {
    return SHAPES[shape->type].size(shape).primitives;
}

bool shape_build(struct mesh *mesh, const struct scene_geometry *shape, struct arena *arena) {
    struct size size = SHAPES[shape->type].size(shape);
    *mesh = (struct mesh){.topology = SHAPES[shape->type].topology};
    mesh->positions = ARENA_NEW(arena, float, 3 * size.vertices);
    mesh->indices = ARENA_NEW(arena, uint32_t, mesh->topology * size.primitives);
    bool allocated = mesh->positions && mesh->indices;
    if (mesh->topology == TOPOLOGY_TRIANGLES) {
        mesh->normals = ARENA_NEW(arena, float, 3 * size.vertices);
        mesh->uvs[0] = ARENA_NEW(arena, float, 2 * size.vertices);
        allocated = allocated && mesh->normals && mesh->uvs[0];
    } else if (shape->type == SHAPE_AXES) {
        mesh->colors = ARENA_NEW(arena, float, 4 * size.vertices);
        allocated = allocated && mesh->colors;
    }
    if (!allocated)
        return false;
    SHAPES[shape->type].build(mesh, shape);
    mesh_compute_bounds(mesh);
    return true;
}

/* The gap between a circle and a regular polygon inside it. */
static double sagitta(double radius, int sides) {
    return radius * (1 - cos(M_PI / sides));
}

double shape_error(const struct scene_geometry *shape) {
    double error = sagitta(outer_radius(shape), shape->segments[0]);
    if (shape->type == SHAPE_SPHERE)
        return error + sagitta(shape->radius, 2 * bands(shape));
    if (shape->type == SHAPE_TORUS)
        return error + sagitta(shape->tube, bands(shape));
    return error;
}

double shape_reach(const struct scene_geometry *shape, const double direction[3]) {
    double level = sqrt(direction[0] * direction[0] + direction[2] * direction[2]);
    if (has_side(shape)) {
        double rise = direction[1] * shape->height / 2;
        return fmax(shape->radius_top * level + rise, shape->radius_bottom * level - rise);
    }
    if (shape->type == SHAPE_SPHERE)
        return shape->radius * vec3_length(direction);
    return shape->radius * level + (shape->type == SHAPE_TORUS ? shape->tube * vec3_length(direction) : 0);
}
