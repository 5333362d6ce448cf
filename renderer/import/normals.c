/* Normals for triangles that came without them.
 *
 * The corners that meet at one place are linked into fans, each corner to the one across its outgoing edge,
 * unless that edge is a crease. A fan shares one normal. */
#include "renderer/import/mesh.h"

#include <math.h>
#include <meshoptimizer.h>
#include <string.h>

#include "renderer/import/vertices.h"

#define NONE UINT32_MAX

/* Cosines of the angle between two faces. A designed part keeps a 45 degree chamfer and loses the facets of a
 * twelve-sided bore; a scan or a sculpture is noisy, and only its folds are meant. */
#define COS_DESIGNED_CREASE 0.84F /* 33 degrees */
#define COS_ORGANIC_CREASE 0.2F   /* 78 degrees */
#define COS_COPLANAR 0.999999F
/* A face this far from its fan's normal is at the tip of a cone, and keeps its own. */
#define COS_TIP 0.75F

/* A mesh is organic if it has many edges, and few of them lie in a plane. */
enum { ORGANIC_MIN_EDGES = 1500, ORGANIC_MAX_COPLANAR_PERCENT = 12 };

/* Positions closer than this share of the mesh's size are one place: exporters round seams unevenly. */
#define WELD_STEPS 0x1p21

struct face {
    float normal[3], area; /* all zero if it is degenerate */
};

struct smoother {
    const struct mesh *mesh;
    struct arena scratch;
    double scale;     /* makes the mesh one unit across, so that areas neither overflow nor vanish */
    uint32_t *places; /* for each vertex */
    uint32_t place_count;
    struct face *faces;
    uint32_t *next; /* for each corner, the following one of its fan, or NONE */
    bool organic;

    uint32_t *kinds;  /* for each vertex, a number that it shares with its equals */
    uint32_t *newest; /* for each kind, the last vertex that was made from it */
    uint32_t *indices, *sources;
    float *normals;
    uint32_t made;
};

static float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The corner `steps` further round the same triangle. */
static uint32_t turn(uint32_t corner, uint32_t steps) {
    return corner - corner % 3 + (corner % 3 + steps) % 3;
}

static uint32_t place_of(const struct smoother *smoother, uint32_t corner) {
    return smoother->places[smoother->mesh->indices[corner]];
}

static void edge_from(const struct smoother *smoother, uint32_t corner, uint32_t steps, float edge[3]) {
    const struct mesh *mesh = smoother->mesh;
    const float *from = &mesh->positions[3 * (size_t)mesh->indices[corner]];
    const float *to = &mesh->positions[3 * (size_t)mesh->indices[turn(corner, steps)]];
    for (int axis = 0; axis < 3; axis++)
        edge[axis] = (float)(((double)to[axis] - from[axis]) * smoother->scale);
}

static uint32_t *new_list(struct smoother *smoother, size_t count) {
    uint32_t *list = ARENA_NEW(&smoother->scratch, uint32_t, count);
    return list ? memset(list, 0xFF, count * sizeof *list) : NULL;
}

static bool find_places(struct smoother *smoother) {
    const struct mesh *mesh = smoother->mesh;
    double size = mesh_size(mesh);
    smoother->scale = size > 0 ? 1 / size : 1;

    struct arena arena = {0};
    uint32_t *cells = ARENA_NEW(&arena, uint32_t, 3 * (size_t)mesh->vertex_count);
    smoother->places = new_list(smoother, mesh->vertex_count);
    bool ok = cells && smoother->places;
    if (ok) {
        for (size_t i = 0; i < 3 * (size_t)mesh->vertex_count; i++) {
            double share = ((double)mesh->positions[i] - mesh->min[i % 3]) * smoother->scale;
            cells[i] = share > 0 && share < 2 ? (uint32_t)(share * WELD_STEPS + 0.5) : 0;
        }
        smoother->place_count = (uint32_t)meshopt_generateVertexRemap(
            smoother->places, mesh->indices, mesh->index_count, cells, mesh->vertex_count, 3 * sizeof *cells);
    }
    arena_destroy(&arena);
    return ok;
}

static bool measure_faces(struct smoother *smoother) {
    smoother->faces = ARENA_NEW(&smoother->scratch, struct face, smoother->mesh->index_count / 3);
    if (!smoother->faces)
        return false;
    for (uint32_t corner = 0; corner < smoother->mesh->index_count; corner += 3) {
        float a[3];
        float b[3];
        edge_from(smoother, corner, 1, a);
        edge_from(smoother, corner, 2, b);
        float cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
        float length = sqrtf(dot(cross, cross));
        if (length > 0)
            smoother->faces[corner / 3] =
                (struct face){{cross[0] / length, cross[1] / length, cross[2] / length}, length / 2};
    }
    return true;
}

/* Links each corner to its neighbour round the same place, in time linear in the size of the mesh. */
static bool link_corners(struct smoother *smoother) {
    uint32_t corner_count = smoother->mesh->index_count;
    uint32_t *first = new_list(smoother, smoother->place_count);
    uint32_t *arriving =
        new_list(smoother, smoother->place_count); /* by the place that its edge comes from */
    uint32_t *sibling = smoother->indices;         /* not yet in use */
    smoother->next = new_list(smoother, corner_count);
    if (!first || !arriving || !smoother->next)
        return false;
    for (uint32_t corner = 0; corner < corner_count; corner++) {
        sibling[corner] = first[place_of(smoother, corner)];
        if (smoother->faces[corner / 3].area > 0)
            first[place_of(smoother, corner)] = corner;
    }
    for (uint32_t place = 0; place < smoother->place_count; place++) {
        for (uint32_t corner = first[place]; corner != NONE; corner = sibling[corner])
            arriving[place_of(smoother, turn(corner, 2))] = corner;
        for (uint32_t corner = first[place]; corner != NONE; corner = sibling[corner]) {
            uint32_t across = arriving[place_of(smoother, turn(corner, 1))];
            if (across != NONE && place_of(smoother, across) == place)
                smoother->next[corner] = across;
        }
    }
    return true;
}

static float edge_cosine(const struct smoother *smoother, uint32_t corner) {
    return dot(smoother->faces[corner / 3].normal, smoother->faces[smoother->next[corner] / 3].normal);
}

static void cut_creases(struct smoother *smoother) {
    uint32_t corner_count = smoother->mesh->index_count;
    uint64_t sides = 0; /* each edge is met from both of its sides */
    uint64_t coplanar = 0;
    for (uint32_t corner = 0; corner < corner_count; corner++) {
        if (smoother->next[corner] == NONE)
            continue;
        sides++;
        coplanar += edge_cosine(smoother, corner) > COS_COPLANAR;
    }
    smoother->organic =
        sides / 2 >= ORGANIC_MIN_EDGES && 100 * coplanar < ORGANIC_MAX_COPLANAR_PERCENT * sides;
    float crease = smoother->organic ? COS_ORGANIC_CREASE : COS_DESIGNED_CREASE;
    for (uint32_t corner = 0; corner < corner_count; corner++)
        if (smoother->next[corner] != NONE && edge_cosine(smoother, corner) < crease)
            smoother->next[corner] = NONE;
}

/* By angle, so that the way in which a face was cut into triangles does not show; in a designed part by area
 * too, so that a fillet does not bend the flat face beside it. */
static float corner_weight(const struct smoother *smoother, uint32_t corner) {
    float a[3];
    float b[3];
    edge_from(smoother, corner, 1, a);
    edge_from(smoother, corner, 2, b);
    float area = smoother->faces[corner / 3].area;
    float angle = atan2f(2 * area, dot(a, b));
    return smoother->organic ? angle : angle * area;
}

static uint32_t make_vertex(struct smoother *smoother, uint32_t corner, const float normal[3]) {
    static const float up[3] = {0, 1, 0};
    smoother->sources[smoother->made] = smoother->mesh->indices[corner];
    memcpy(&smoother->normals[3 * (size_t)smoother->made], dot(normal, normal) > 0 ? normal : up, sizeof up);
    return smoother->made++;
}

static void make_fan(struct smoother *smoother, uint32_t start) {
    const uint32_t claimed = NONE - 1;
    double sum[3] = {0};
    uint32_t length = 0;
    for (uint32_t at = start; at != NONE && smoother->indices[at] == NONE;
         at = smoother->next[at], length++) {
        smoother->indices[at] = claimed;
        double weight = corner_weight(smoother, at);
        for (int axis = 0; axis < 3; axis++)
            sum[axis] += weight * smoother->faces[at / 3].normal[axis];
    }
    double norm = sqrt(sum[0] * sum[0] + sum[1] * sum[1] + sum[2] * sum[2]);
    float normal[3];
    for (int axis = 0; axis < 3; axis++)
        normal[axis] = norm > 0 ? (float)(sum[axis] / norm) : 0;

    uint32_t first_made = smoother->made;
    for (uint32_t at = start; length--; at = smoother->next[at]) {
        const float *own = smoother->faces[at / 3].normal;
        uint32_t *newest = &smoother->newest[smoother->kinds[smoother->mesh->indices[at]]];
        if (dot(own, normal) <= (smoother->organic ? 0 : COS_TIP)) {
            smoother->indices[at] = make_vertex(smoother, at, own);
            continue;
        }
        if (*newest == NONE || *newest < first_made)
            *newest = make_vertex(smoother, at, normal);
        smoother->indices[at] = *newest;
    }
}

static bool make_vertices(struct smoother *smoother) {
    const struct mesh *mesh = smoother->mesh;
    bool *follows = ARENA_NEW(&smoother->scratch, bool, mesh->index_count);
    smoother->kinds = new_list(smoother, mesh->vertex_count);
    smoother->sources = ARENA_NEW(&smoother->scratch, uint32_t, mesh->index_count);
    smoother->normals = ARENA_NEW(&smoother->scratch, float, 3 * (size_t)mesh->index_count);
    if (!follows || !smoother->kinds || !smoother->sources || !smoother->normals)
        return false;
    smoother->newest = new_list(smoother, vertices_number(mesh, smoother->places, smoother->kinds));
    if (!smoother->newest)
        return false;
    for (uint32_t corner = 0; corner < mesh->index_count; corner++) {
        smoother->indices[corner] = NONE;
        if (smoother->next[corner] != NONE)
            follows[smoother->next[corner]] = true;
    }
    /* An open fan must be walked from its first corner. What then remains are closed ones. */
    for (uint32_t corner = 0; corner < mesh->index_count; corner++)
        if (!follows[corner])
            make_fan(smoother, corner);
    for (uint32_t corner = 0; corner < mesh->index_count; corner++)
        if (smoother->indices[corner] == NONE)
            make_fan(smoother, corner);
    return true;
}

bool mesh_compute_normals(struct mesh *mesh, struct arena *arena) {
    if (mesh->topology != TOPOLOGY_TRIANGLES)
        return true;
    mesh->normals = NULL;
    mesh_compute_bounds(mesh);
    struct smoother smoother = {.mesh = mesh, .indices = ARENA_NEW(arena, uint32_t, mesh->index_count)};
    bool ok =
        smoother.indices && find_places(&smoother) && measure_faces(&smoother) && link_corners(&smoother);
    if (ok) {
        cut_creases(&smoother);
        ok = make_vertices(&smoother) && vertices_gather(mesh, smoother.sources, smoother.made, arena);
    }
    if (ok) {
        mesh->indices = smoother.indices;
        mesh->normals = arena_copy(arena, smoother.normals, smoother.made * sizeof(float[3]));
        ok = mesh->normals;
    }
    arena_destroy(&smoother.scratch);
    return ok;
}
