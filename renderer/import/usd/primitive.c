/* Turns some of a geometry's faces into a mesh. A point becomes one vertex for each different set of values
 * that its corners have. */
#include <math.h>
#include <string.h>

#include "renderer/import/polygon.h"
#include "renderer/import/usd/geometry.h"
#include "renderer/import/vertices.h"

enum { NORMALS = USD_PART_PRIMVARS, STREAM_COUNT };

/* Of a point's vertices only the latest are compared, which keeps the tip of a fine cone from being slow. */
enum { MOST_COMPARED = 16 };

/* A vertex, as the first corner that needed it. */
struct vertex {
    uint32_t face, corner;
    uint32_t earlier; /* the point's vertex before this one, from 1 */
};

struct builder {
    struct import *import;
    struct arena temporary;
    const struct usd_geometry *geometry;
    struct usd_stream streams[STREAM_COUNT];
    const struct usd_stream *splitting[STREAM_COUNT]; /* those that differ between a point's corners */
    size_t splitting_count;
    uint32_t *latest; /* for each point, its last vertex, from 1 */
    struct vertex *vertices;
    struct mesh *mesh;
};

static const float *value_at(const struct builder *builder, const struct usd_stream *stream,
                             const struct vertex *vertex) {
    return usd_stream_at(stream, vertex->face, builder->geometry->corners[vertex->corner], vertex->corner);
}

static bool are_alike(const struct builder *builder, const struct vertex *a, const struct vertex *b) {
    for (size_t i = 0; i < builder->splitting_count; i++) {
        const struct usd_stream *stream = builder->splitting[i];
        if (memcmp(value_at(builder, stream, a), value_at(builder, stream, b),
                   stream->width * sizeof(float)) != 0)
            return false;
    }
    return true;
}

static void add_corner(struct builder *builder, uint32_t face, uint32_t corner) {
    struct mesh *mesh = builder->mesh;
    uint32_t *latest = &builder->latest[builder->geometry->corners[corner]], found = *latest;
    struct vertex wanted = {face, corner, *latest};
    for (int tries = 1; found && !are_alike(builder, &builder->vertices[found - 1], &wanted); tries++)
        found = tries < MOST_COMPARED ? builder->vertices[found - 1].earlier : 0;
    if (!found) {
        builder->vertices[mesh->vertex_count++] = wanted;
        found = *latest = mesh->vertex_count;
    }
    mesh->indices[mesh->index_count++] = found - 1;
}

static size_t primitives_in(const struct usd_geometry *geometry, uint32_t face) {
    size_t count = geometry->starts[face + 1] - geometry->starts[face];
    return count < geometry->topology ? 0 : count - geometry->topology + 1 + geometry->periodic;
}

static bool is_finite(const struct usd_geometry *geometry, uint32_t face) {
    for (size_t corner = geometry->starts[face]; corner < geometry->starts[face + 1]; corner++) {
        const float *point = &geometry->points[3 * (size_t)geometry->corners[corner]];
        if (!isfinite(point[0]) || !isfinite(point[1]) || !isfinite(point[2]))
            return false;
    }
    return true;
}

static void add_face(struct builder *builder, uint32_t face) {
    const struct usd_geometry *geometry = builder->geometry;
    uint32_t start = geometry->starts[face], count = geometry->starts[face + 1] - start;
    size_t indices = primitives_in(geometry, face) * geometry->topology;
    if (!is_finite(geometry, face)) {
        warnings_add(&builder->import->model->warnings,
                     "faces and lines with a vertex that is NaN or infinite are left out");
    } else if (geometry->topology != TOPOLOGY_TRIANGLES) {
        for (size_t i = 0; i < indices; i++)
            add_corner(builder, face, start + (uint32_t)((i + 1) / 2 % count));
    } else if (indices) {
        /* The places of the triangles' corners are written where their vertices then go. */
        uint32_t *places = &builder->mesh->indices[builder->mesh->index_count];
        polygon_triangulate(geometry->points, &geometry->corners[start], count, places);
        for (size_t i = 0; i < indices; i += 3) {
            uint32_t triangle[3] = {places[i], places[i + 1 + geometry->left_handed],
                                    places[i + 2 - geometry->left_handed]};
            for (size_t k = 0; k < 3; k++)
                add_corner(builder, face, start + triangle[k]);
        }
    }
}

static void read_streams(struct builder *builder, const struct usd_part *part) {
    const struct usd_geometry *geometry = builder->geometry;
    for (size_t set = 0; set < MESH_UV_SETS; set++)
        builder->streams[set] = usd_stream(geometry, &part->primvars[set], 2, "texture coordinates");
    builder->streams[USD_COLORS] = usd_stream(geometry, &part->primvars[USD_COLORS], 3, "colours");
    builder->streams[USD_OPACITIES] = usd_stream(geometry, &part->primvars[USD_OPACITIES], 1, "opacities");
    builder->streams[NORMALS] = geometry->normals;
    for (const struct usd_stream *stream = builder->streams; stream < builder->streams + STREAM_COUNT;
         stream++)
        if (stream->interpolation == USD_UNIFORM || stream->interpolation == USD_FACE_VARYING)
            builder->splitting[builder->splitting_count++] = stream;
}

/* Copies `width` floats of a stream for each vertex, `stride` apart. */
static void gather(const struct builder *builder, const struct usd_stream *stream, float *out, size_t width,
                   size_t stride) {
    for (size_t i = 0; out && i < builder->mesh->vertex_count; i++) {
        const float *value = stream->values ? value_at(builder, stream, &builder->vertices[i]) : NULL;
        for (size_t k = 0; k < width; k++)
            out[i * stride + k] = !value ? 1 : isfinite(value[k]) ? value[k] : 0;
    }
}

static float *gather_new(struct builder *builder, const struct usd_stream *stream, size_t width,
                         struct arena *arena) {
    float *out = stream->values ? ARENA_NEW(arena, float, width * builder->mesh->vertex_count) : NULL;
    if (stream->values && !out)
        import_out_of_memory(builder->import);
    gather(builder, stream, out, width, width);
    return out;
}

static bool gather_streams(struct builder *builder, struct arena *arena) {
    struct mesh *mesh = builder->mesh;
    const struct usd_stream *streams = builder->streams;
    mesh->normals = gather_new(builder, &streams[NORMALS], 3, arena);
    for (size_t set = 0; set < MESH_UV_SETS; set++) {
        mesh->uvs[set] = gather_new(builder, &streams[set], 2, arena);
        for (size_t i = 0; mesh->uvs[set] && i < mesh->vertex_count; i++)
            mesh->uvs[set][2 * i + 1] = 1 - mesh->uvs[set][2 * i + 1]; /* USD's images start at the bottom */
    }
    if (streams[USD_COLORS].values || streams[USD_OPACITIES].values) {
        mesh->colors = ARENA_NEW(arena, float, 4 * (size_t)mesh->vertex_count);
        if (!mesh->colors)
            return false;
        gather(builder, &streams[USD_COLORS], mesh->colors, 3, 4);
        gather(builder, &streams[USD_OPACITIES], mesh->colors + 3, 1, 4);
    }
    return !builder->import->failed;
}

static bool gather_points(struct builder *builder, struct arena *arena) {
    const struct usd_geometry *geometry = builder->geometry;
    struct mesh *mesh = builder->mesh;
    uint32_t *sources = ARENA_NEW(&builder->temporary, uint32_t, mesh->vertex_count);
    for (size_t i = 0; sources && i < mesh->vertex_count; i++)
        sources[i] = geometry->corners[builder->vertices[i].corner];
    mesh->positions = (float *)geometry->points;
    mesh->influences = geometry->influences;
    mesh->joints = (uint16_t *)geometry->joints;
    mesh->weights = (float *)geometry->weights;
    mesh->targets = geometry->targets;
    mesh->target_count = geometry->target_count;
    return sources && vertices_gather(mesh, sources, mesh->vertex_count, arena);
}

static bool build(struct builder *builder, const uint32_t *faces, size_t face_count, size_t index_count) {
    const struct usd_geometry *geometry = builder->geometry;
    struct mesh *mesh = builder->mesh;
    struct arena *model = &builder->import->model->arena;
    bool computes = !geometry->normals.values && geometry->smoothing != USD_FLAT;
    struct arena *arena = computes ? &builder->temporary : model;
    *mesh = (struct mesh){.topology = geometry->topology, .indices = ARENA_NEW(arena, uint32_t, index_count)};
    builder->latest = ARENA_NEW(&builder->temporary, uint32_t, geometry->point_count);
    builder->vertices = ARENA_NEW(&builder->temporary, struct vertex, index_count);
    if (!mesh->indices || !builder->latest || !builder->vertices)
        return false;
    for (size_t i = 0; i < face_count; i++)
        add_face(builder, faces[i]);
    if (!mesh->index_count)
        return true;
    if (!gather_points(builder, arena) || !gather_streams(builder, arena))
        return false;
    if (mesh->influences)
        mesh_normalize_weights(mesh);
    return (computes ? mesh_compute_normals(mesh, model) : mesh_mend_normals(mesh, model)) &&
           import_finish_mesh(builder->import, mesh);
}

bool usd_primitive_build(struct mesh *mesh, const struct usd_geometry *geometry, const struct usd_part *part,
                         const uint32_t *faces, size_t face_count) {
    struct builder builder = {geometry->prim->stage->import, .geometry = geometry, .mesh = mesh};
    size_t count = 0;
    for (size_t i = 0; i < face_count; i++)
        count += primitives_in(geometry, faces[i]);
    if (!count || !import_count_primitives(builder.import, count))
        return !builder.import->failed;
    read_streams(&builder, part);
    bool ok = build(&builder, faces, face_count, count * geometry->topology);
    arena_destroy(&builder.temporary);
    return ok || import_out_of_memory(builder.import);
}
