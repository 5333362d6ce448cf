#include "renderer/scene/coarsen.h"

#include <string.h>
#include <sys/param.h>

#include "protocol/util/matrix.h"

/* Normals within about 35 degrees of each other count as one. */
#define ALIKE_COSINE 0.8f

/* With more cells than this each way, a shape keeps its size. */
#define FEW_CELLS 8

/* A mesh of so few triangles is kept whole if coarsening would divide its area by more than the next. */
#define FEW_TRIANGLES 256
#define MAX_SHRINKAGE 3

#define STEP_BITS 20
#define FIRST_SLOTS 64
#define MAX_RECENT_TRIANGLES 65536

struct cell {
    uint64_t steps; /* along each axis */
    uint32_t
        vertex;    /* the one that lies furthest from the middle of the box, so that outlines shrink least */
    float reach;   /* how far that is */
    uint32_t last; /* one more than the number of its last coarse vertex */
};

static size_t scatter(uint64_t key, size_t power_of_two) {
    return (key * 0x9e3779b97f4a7c15 >> 32) & (power_of_two - 1);
}

static void *fill_with_zeros(struct buffer *buffer, size_t size) {
    buffer->size = 0;
    return buffer_push(buffer, size) ? memset(buffer->data, 0, size) : NULL;
}

/* It holds one more than the cell's number, or 0 where the cell would go. */
static uint32_t *slot_of(const struct coarsener *coarsener, uint64_t steps) {
    const struct cell *cells = (const struct cell *)coarsener->cells.data;
    uint32_t *slots = (uint32_t *)coarsener->slots.data;
    size_t count = coarsener->slots.size / sizeof *slots, at = scatter(steps, count);
    while (slots[at] && cells[slots[at] - 1].steps != steps)
        at = (at + 1) & (count - 1);
    return &slots[at];
}

/* Adds it if it is new. NULL if memory runs out. */
static struct cell *find_cell(struct coarsener *coarsener, uint64_t steps, uint32_t vertex) {
    const uint32_t count = (uint32_t)(coarsener->cells.size / sizeof(struct cell));
    if (2 * sizeof(uint32_t) * count >= coarsener->slots.size) {
        if (!fill_with_zeros(&coarsener->slots,
                             MAX(4 * coarsener->slots.size, sizeof(uint32_t[FIRST_SLOTS]))))
            return NULL;
        for (uint32_t i = 0; i < count; i++)
            *slot_of(coarsener, ((struct cell *)coarsener->cells.data)[i].steps) = i + 1;
    }
    uint32_t *slot = slot_of(coarsener, steps);
    if (*slot)
        return (struct cell *)coarsener->cells.data + (*slot - 1);
    struct cell *cell = buffer_push(&coarsener->cells, sizeof *cell);
    if (cell) {
        *cell = (struct cell){steps, vertex, -INFINITY, 0};
        *slot = count + 1;
    }
    return cell;
}

static bool find_homes(struct coarsener *coarsener, uint32_t *homes) {
    const struct mesh *mesh = coarsener->mesh;
    float scale[3], count[3];
    for (int axis = 0; axis < 3; axis++) {
        float side = mesh->max[axis] - mesh->min[axis];
        count[axis] = (float)coarsener->counts[axis];
        scale[axis] = side > 0 ? count[axis] / side : 0;
    }
    struct cell *cell = NULL;
    for (uint32_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        uint64_t steps = 0;
        float reach = 0;
        bool inside = true;
        for (int axis = 0; axis < 3; axis++) {
            float position = mesh->positions[(size_t)3 * vertex + axis];
            float at = (position - mesh->min[axis]) * scale[axis];
            uint32_t step = at > 0 ? at < count[axis] ? (uint32_t)at : coarsener->counts[axis] - 1 : 0;
            inside &= (position >= mesh->min[axis]) & (position <= mesh->max[axis]);
            reach += (at - (float)step) * ((float)(2 * step + 1) - count[axis]);
            steps = steps << STEP_BITS | step;
        }
        /* Such a vertex belongs to another mesh that shares the array. */
        if (!inside)
            continue;
        if ((!cell || cell->steps != steps) && !(cell = find_cell(coarsener, steps, vertex)))
            return false;
        homes[vertex] = (uint32_t)(cell - (struct cell *)coarsener->cells.data);
        if (reach > cell->reach)
            *cell = (struct cell){steps, vertex, reach, 0};
    }
    return true;
}

/* Sheets that collapse into one give the same triangle many times. Most of those are caught. */
static bool is_repeat(const struct coarsener *coarsener, const uint32_t homes[3]) {
    const int first = homes[0] < homes[1] && homes[0] < homes[2] ? 0 : homes[1] < homes[2] ? 1 : 2;
    const uint32_t turned[3] = {homes[first], homes[(first + 1) % 3], homes[(first + 2) % 3]};
    uint64_t key = ((uint64_t)turned[0] << STEP_BITS ^ turned[1]) << STEP_BITS ^ turned[2];
    uint8_t *recent =
        coarsener->triangles.data + sizeof turned * scatter(key, coarsener->triangles.size / sizeof turned);
    bool repeated = memcmp(recent, turned, sizeof turned) == 0;
    memcpy(recent, turned, sizeof turned);
    return repeated;
}

static float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static bool add_corner(struct coarsener *coarsener, struct cell *cell, struct coarse_vertex corner,
                       bool keep_seams) {
    const struct mesh *mesh = coarsener->mesh;
    const struct coarse_vertex *vertices = (const struct coarse_vertex *)coarsener->vertices.data;
    uint32_t link = cell->last;
    for (; link; link = vertices[link - 1].earlier)
        if ((!keep_seams || vertices[link - 1].source == corner.source) &&
            (!mesh->normals || dot(vertices[link - 1].normal, corner.normal) >= ALIKE_COSINE))
            break;
    if (!link) {
        struct coarse_vertex *added = buffer_push(&coarsener->vertices, sizeof *added);
        if (!added)
            return false;
        corner.earlier = keep_seams ? 0 : cell->last;
        memcpy(corner.position, &mesh->positions[(size_t)3 * cell->vertex], sizeof corner.position);
        *added = corner;
        link = cell->last = (uint32_t)(coarsener->vertices.size / sizeof *added);
    }
    uint32_t *index = buffer_push(&coarsener->indices, sizeof *index);
    if (index)
        *index = link - 1;
    return index != NULL;
}

/* The triangle that survives may be a detail, such as the wall of a hole, whose normals would light the large
 * face that it becomes quite wrongly. They then give way to that face's own. */
static bool add_triangle(struct coarsener *coarsener, const uint32_t sources[3], const uint32_t homes[3],
                         bool keep_seams) {
    const struct mesh *mesh = coarsener->mesh;
    struct cell *cells = (struct cell *)coarsener->cells.data;
    const uint32_t places[3] = {cells[homes[0]].vertex, cells[homes[1]].vertex, cells[homes[2]].vertex};
    double exact[3];
    float face[3];
    mesh_face_normal(mesh, places, exact);
    if (vec3_normalize(exact, exact) == 0)
        return true;
    vec3_to_floats(face, exact);
    for (int i = 0; i < 3; i++) {
        struct coarse_vertex corner = {.source = sources[i]};
        const float *own = mesh->normals ? &mesh->normals[(size_t)3 * sources[i]] : face;
        memcpy(corner.normal, dot(own, face) >= ALIKE_COSINE ? own : face, sizeof corner.normal);
        if (!add_corner(coarsener, &cells[homes[i]], corner, keep_seams))
            return false;
    }
    return true;
}

static bool add_survivors(struct coarsener *coarsener, const uint32_t *homes, bool keep_seams) {
    const struct mesh *mesh = coarsener->mesh;
    size_t recent = MIN(coarsener->slots.size / sizeof(uint32_t), MAX_RECENT_TRIANGLES);
    if (!fill_with_zeros(&coarsener->triangles, recent * sizeof(uint32_t[3])))
        return false;
    for (const uint32_t *at = mesh->indices; at != mesh->indices + mesh->index_count; at += 3) {
        const uint32_t in[3] = {homes[at[0]], homes[at[1]], homes[at[2]]};
        if (((in[0] != in[1]) & (in[1] != in[2]) & (in[2] != in[0])) && !is_repeat(coarsener, in) &&
            !add_triangle(coarsener, at, in, keep_seams))
            return false;
    }
    return true;
}

/* Joins the eight cells of the coarsest grid. A ring's own triangles would leave it open above and below. */
static bool add_hexahedron(struct coarsener *coarsener, bool keep_seams) {
    static const uint8_t faces[6][4] = {{0, 1, 3, 2}, {4, 6, 7, 5}, {0, 4, 5, 1},
                                        {2, 3, 7, 6}, {0, 2, 6, 4}, {1, 5, 7, 3}};
    for (int triangle = 0; triangle < 12; triangle++) {
        uint32_t homes[3], sources[3];
        for (int i = 0; i < 3; i++) {
            uint64_t corner = faces[triangle / 2][i ? i + triangle % 2 : 0];
            homes[i] = *slot_of(coarsener, ((corner >> 2) << STEP_BITS | (corner >> 1 & 1)) << STEP_BITS |
                                               (corner & 1)) -
                       1;
            sources[i] = ((const struct cell *)coarsener->cells.data)[homes[i]].vertex;
        }
        if (!add_triangle(coarsener, sources, homes, keep_seams))
            return false;
    }
    return true;
}

/* Twice the area. `stride` is in floats. */
static double area_of(const float *positions, size_t stride, const uint32_t *indices, size_t count) {
    double area = 0;
    for (size_t first = 0; first < count; first += 3) {
        double corners[3][3];
        for (int i = 0; i < 3; i++)
            vec3_from_floats(corners[i], positions + stride * indices[first + i]);
        vec3_subtract(corners[1], corners[1], corners[0]);
        vec3_subtract(corners[2], corners[2], corners[0]);
        vec3_cross(corners[0], corners[1], corners[2]);
        area += vec3_length(corners[0]);
    }
    return area;
}

static uint32_t fewest_of(const uint32_t counts[3]) {
    return MIN(MIN(counts[0], counts[1]), counts[2]);
}

/* The mesh's area over that of the result. */
static double shrinkage_of(const struct coarsener *coarsener) {
    const struct mesh *mesh = coarsener->mesh;
    return area_of(mesh->positions, 3, mesh->indices, mesh->index_count) /
           area_of((const float *)coarsener->vertices.data, sizeof(struct coarse_vertex) / sizeof(float),
                   (const uint32_t *)coarsener->indices.data, coarsener->indices.size / sizeof(uint32_t));
}

/* A pipe or a blade that lies aslant in its box is thinner than the cells each way, and would vanish. */
static bool keep_whole(struct coarsener *coarsener) {
    const struct mesh *mesh = coarsener->mesh;
    coarsener->vertices.size = coarsener->indices.size = 0;
    struct coarse_vertex *vertices = buffer_push(&coarsener->vertices, mesh->vertex_count * sizeof *vertices);
    for (uint32_t i = 0; vertices && i < mesh->vertex_count; i++) {
        vertices[i] = (struct coarse_vertex){.source = i};
        memcpy(vertices[i].position, &mesh->positions[(size_t)3 * i], sizeof vertices->position);
        if (mesh->normals)
            memcpy(vertices[i].normal, &mesh->normals[(size_t)3 * i], sizeof vertices->normal);
    }
    return vertices &&
           buffer_append(&coarsener->indices, mesh->indices, mesh->index_count * sizeof *mesh->indices);
}

/* A ball in two cells each way becomes the cube within it, which covers a third less of a picture. What a
 * shape covers goes with its area (Cauchy), so it is grown towards that: by half a cell at most, and within
 * its box. */
static void restore_area(struct coarsener *coarsener, double ratio) {
    const struct mesh *mesh = coarsener->mesh;
    const uint32_t *counts = coarsener->counts, fewest = fewest_of(counts);
    struct coarse_vertex *vertices = (struct coarse_vertex *)coarsener->vertices.data;
    const float cells = (float)fmin(fmax((sqrt(ratio) - 1) * fewest, 0), 1);
    for (size_t i = 0; i < coarsener->vertices.size / sizeof *vertices; i++) {
        for (int axis = 0; axis < 3; axis++) {
            float *at = &vertices[i].position[axis], middle = mesh->min[axis] / 2 + mesh->max[axis] / 2;
            float grown = *at + (*at - middle) * cells / (float)counts[axis];
            *at = MIN(MAX(grown, mesh->min[axis]), mesh->max[axis]);
        }
    }
}

bool coarsen(struct coarsener *coarsener, const struct mesh *mesh, const double cell[3], bool keep_seams) {
    uint32_t counts[3];
    for (int axis = 0; axis < 3; axis++) {
        double count = ceil(((double)mesh->max[axis] - mesh->min[axis]) / cell[axis]);
        counts[axis] = count > 2 ? (uint32_t)MIN(count, 1 << STEP_BITS) : 2;
    }
    if (mesh == coarsener->mesh && memcmp(counts, coarsener->counts, sizeof counts) == 0)
        return true;
    coarsener->mesh = mesh;
    memcpy(coarsener->counts, counts, sizeof counts);
    coarsener->vertices.size = coarsener->indices.size = coarsener->cells.size = coarsener->slots.size = 0;
    uint32_t *homes = fill_with_zeros(&coarsener->homes, mesh->vertex_count * sizeof *homes);
    if (!homes || !find_homes(coarsener, homes))
        return false;
    bool is_lump = counts[0] == 2 && counts[1] == 2 && counts[2] == 2 &&
                   coarsener->cells.size == sizeof(struct cell[8]) && mesh->index_count > 3 * 12;
    if (!(is_lump ? add_hexahedron(coarsener, keep_seams) : add_survivors(coarsener, homes, keep_seams)))
        return false;
    const bool is_small = mesh->index_count <= 3 * FEW_TRIANGLES;
    if (!is_small && fewest_of(counts) > FEW_CELLS)
        return true;
    const double shrinkage = shrinkage_of(coarsener);
    if (is_small && shrinkage > MAX_SHRINKAGE)
        return keep_whole(coarsener);
    restore_area(coarsener, shrinkage);
    return true;
}

void coarsener_destroy(struct coarsener *coarsener) {
    struct buffer *buffers[] = {&coarsener->vertices, &coarsener->indices, &coarsener->homes,
                                &coarsener->cells,    &coarsener->slots,   &coarsener->triangles};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
}

static bool copy_from_sources(float **values, size_t width, const struct coarse_vertex *vertices,
                              size_t count, struct arena *arena) {
    const float *all = *values;
    if (!all)
        return true;
    *values = arena_alloc(arena, count, width * sizeof *all);
    for (size_t i = 0; *values && i < count; i++)
        memcpy(*values + width * i, all + width * vertices[i].source, width * sizeof *all);
    return *values != NULL;
}

static bool write_mesh(struct mesh *coarse, const struct coarsener *coarsener, struct arena *arena) {
    const struct coarse_vertex *vertices = (const struct coarse_vertex *)coarsener->vertices.data;
    const size_t count = coarsener->vertices.size / sizeof *vertices;
    *coarse = *coarsener->mesh;
    coarse->influences = coarse->target_count = 0;
    coarse->vertex_count = (uint32_t)count;
    coarse->index_count = (uint32_t)(coarsener->indices.size / sizeof(uint32_t));
    coarse->indices = arena_copy(arena, coarsener->indices.data, coarsener->indices.size);
    coarse->positions = ARENA_NEW(arena, float, 3 * count);
    if (!coarse->indices || !coarse->positions ||
        (coarse->normals && !(coarse->normals = ARENA_NEW(arena, float, 3 * count))))
        return false;
    for (size_t i = 0; i < count; i++) {
        memcpy(&coarse->positions[3 * i], vertices[i].position, sizeof vertices->position);
        if (coarse->normals)
            memcpy(&coarse->normals[3 * i], vertices[i].normal, sizeof vertices->normal);
    }
    for (int set = 0; set < MESH_UV_SETS; set++)
        if (!copy_from_sources(&coarse->uvs[set], 2, vertices, count, arena))
            return false;
    return copy_from_sources(&coarse->tangents, 4, vertices, count, arena) &&
           copy_from_sources(&coarse->colors, 4, vertices, count, arena);
}

bool coarsen_mesh(struct mesh *coarse, const struct mesh *mesh, double cell, struct arena *arena) {
    struct coarsener coarsener = {0};
    bool done = coarsen(&coarsener, mesh, (double[]){cell, cell, cell}, mesh->uvs[0]) &&
                write_mesh(coarse, &coarsener, arena);
    coarsener_destroy(&coarsener);
    return done;
}
