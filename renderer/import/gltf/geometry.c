/* One primitive's vertices and indices, plain or compressed with Draco. */
#include <string.h>

#include "renderer/import/gltf/draco.h"
#include "renderer/import/gltf/reader.h"

enum { MAX_JOINT_SETS = 4 };

struct geometry {
    struct gltf *gltf;
    const cJSON *json, *attributes;
    struct draco_mesh *draco; /* this and the next are NULL unless it is compressed */
    const cJSON *draco_ids;
    struct arena arena; /* ends with the primitive */
    struct mesh *mesh;
    size_t vertex_count;
    size_t first; /* the lowest vertex in use: primitives may take their parts of one long array */
};

static void *borrow(struct geometry *geometry, size_t count, size_t size) {
    void *memory = arena_alloc(&geometry->arena, count, size);
    if (!memory)
        import_out_of_memory(geometry->gltf->import);
    return memory;
}

static struct gltf_accessor *decompress(struct geometry *geometry, const char *name,
                                        const struct gltf_accessor *declared) {
    struct gltf *gltf = geometry->gltf;
    size_t id = gltf_size(gltf, geometry->draco_ids, name, 0);
    size_t count = draco_vertex_count(geometry->draco);
    struct gltf_accessor *accessor = borrow(geometry, 1, sizeof *accessor);
    float *values = borrow(geometry, count, declared->width * sizeof *values);
    bool integers;
    if (!accessor || !values)
        return NULL;
    if (!draco_attribute(geometry->draco, (uint32_t)id, declared->width, values, &integers)) {
        gltf_fail(gltf, geometry->json, "has Draco data that lacks the attribute %s", name);
        return NULL;
    }
    *accessor = (struct gltf_accessor){
        .json = declared->json,
        .data = (const uint8_t *)values,
        .count = count,
        .stride = declared->width * sizeof *values,
        .width = declared->width,
        .component = GLTF_FLOAT,
        .divisor = integers ? declared->divisor : 1,
    };
    return accessor;
}

static struct gltf_accessor *find_attribute(struct geometry *geometry, const cJSON *owner, const char *name) {
    struct gltf_accessor *accessor = gltf_accessor(geometry->gltf, owner, name);
    if (accessor && owner == geometry->attributes && json_get(geometry->draco_ids, name))
        return decompress(geometry, name, accessor);
    return accessor;
}

static float *values_of(struct geometry *geometry, struct gltf_accessor *accessor, size_t width, bool pad) {
    if (accessor && accessor->count != geometry->vertex_count) {
        gltf_fail(geometry->gltf, accessor->json, "has a count of %zu, but is an attribute of %zu vertices",
                  accessor->count, geometry->vertex_count);
        return NULL;
    }
    float *values = gltf_floats(geometry->gltf, accessor, width, pad);
    return values ? values + geometry->first * width : NULL;
}

static float *attribute(struct geometry *geometry, const cJSON *owner, const char *name, size_t width,
                        bool pad) {
    return values_of(geometry, find_attribute(geometry, owner, name), width, pad);
}

static float *attribute_set(struct geometry *geometry, const char *prefix, unsigned set, size_t width) {
    char name[24] = "";
    char *end = stpcpy(name, prefix);
    end[0] = '_';
    end[1] = (char)('0' + set);
    return attribute(geometry, geometry->attributes, name, width, false);
}

static void find_range(const uint32_t *indices, size_t count, uint32_t *lowest, uint32_t *highest) {
    uint32_t low = UINT32_MAX, high = 0;
    for (size_t i = 0; i < count; i++) {
        low = indices[i] < low ? indices[i] : low;
        high = indices[i] > high ? indices[i] : high;
    }
    *lowest = low;
    *highest = high;
}

/* Checks the indices, and narrows the mesh to the run of vertices that they use. */
static bool narrow(struct geometry *geometry, bool read_only) {
    struct mesh *mesh = geometry->mesh;
    uint32_t lowest, highest;
    find_range(mesh->indices, mesh->index_count, &lowest, &highest);
    if (highest >= geometry->vertex_count)
        return gltf_fail(geometry->gltf, geometry->json,
                         "has vertex index %u, out of range for its %zu vertices", highest,
                         geometry->vertex_count);
    const uint32_t *given = mesh->indices;
    if (lowest && read_only)
        mesh->indices = IMPORT_KEEP(geometry->gltf->import, uint32_t, mesh->index_count);
    for (size_t i = 0; lowest && mesh->indices && i < mesh->index_count; i++)
        mesh->indices[i] = given[i] - lowest;
    geometry->first = lowest;
    mesh->vertex_count = highest - lowest + 1;
    return mesh->indices != NULL;
}

static bool decode_indices(struct geometry *geometry, const struct gltf_accessor *accessor, uint32_t *out) {
    if (out && geometry->draco)
        draco_indices(geometry->draco, out);
    return out && (geometry->draco || gltf_indices(geometry->gltf, accessor, out));
}

/* A list of triangles needs no rearranging, so it is written only once, or not at all. */
static bool read_triangle_list(struct geometry *geometry, const struct gltf_accessor *accessor,
                               size_t count) {
    struct mesh *mesh = geometry->mesh;
    uint32_t *mapped = geometry->draco || accessor->width != 1
                           ? NULL
                           : gltf_in_place(geometry->gltf, accessor, GLTF_UNSIGNED_INT);
    mesh->topology = TOPOLOGY_TRIANGLES;
    mesh->indices = mapped ? mapped : IMPORT_KEEP(geometry->gltf->import, uint32_t, count);
    if (!mapped && !decode_indices(geometry, accessor, mesh->indices))
        return false;
    mesh->index_count = (uint32_t)(count - count % 3);
    return mesh->index_count == 0 || narrow(geometry, mapped != NULL);
}

static bool read_indices(struct geometry *geometry) {
    struct gltf *gltf = geometry->gltf;
    size_t mode = gltf_size(gltf, geometry->json, "mode", MODE_TRIANGLES);
    if (mode > MODE_TRIANGLE_FAN)
        return gltf_fail(gltf, geometry->json, "has mode %zu; the modes are 0 to 6", mode);
    const struct gltf_accessor *accessor = gltf_accessor(gltf, geometry->json, "indices");
    size_t count = accessor ? accessor->count : geometry->vertex_count;
    if (geometry->draco) {
        mode = MODE_TRIANGLES;
        count = draco_index_count(geometry->draco);
    }
    if (!gltf_ok(gltf) || !import_count_primitives(gltf->import, mesh_primitive_count(mode, count)))
        return false;
    if (mode == MODE_TRIANGLES && (geometry->draco || accessor))
        return read_triangle_list(geometry, accessor, count);
    uint32_t *indices = accessor ? borrow(geometry, count, sizeof *indices) : NULL;
    if (accessor && !decode_indices(geometry, accessor, indices))
        return false;
    if (!mesh_set_indices(geometry->mesh, mode, indices, count, &gltf->import->model->arena))
        return import_out_of_memory(gltf->import);
    return geometry->mesh->index_count == 0 || narrow(geometry, false);
}

static bool read_skinning(struct geometry *geometry) {
    struct mesh *mesh = geometry->mesh;
    const float *joints[MAX_JOINT_SETS];
    const float *weights[MAX_JOINT_SETS];
    unsigned sets = 0;
    for (; sets < MAX_JOINT_SETS; sets++) {
        joints[sets] = attribute_set(geometry, "JOINTS", sets, 4);
        weights[sets] = attribute_set(geometry, "WEIGHTS", sets, 4);
        if (!joints[sets] || !weights[sets])
            break;
    }
    if (sets == 0)
        return gltf_ok(geometry->gltf);
    mesh->influences = 4 * sets;
    size_t total = (size_t)mesh->vertex_count * mesh->influences;
    mesh->joints = IMPORT_KEEP(geometry->gltf->import, uint16_t, total);
    mesh->weights = IMPORT_KEEP(geometry->gltf->import, float, total);
    if (!gltf_ok(geometry->gltf))
        return false;
    for (size_t i = 0; i < total; i++) {
        size_t set = i / 4 % sets;
        size_t from = i / mesh->influences * 4 + i % 4;
        if (weights[set][from] <= 0)
            continue; /* exporters leave anything in the joints that have no weight */
        if (joints[set][from] < 0 || joints[set][from] > UINT16_MAX)
            return gltf_fail(geometry->gltf, geometry->json, "has a joint index that is out of range");
        mesh->joints[i] = (uint16_t)joints[set][from];
        mesh->weights[i] = weights[set][from];
    }
    mesh_normalize_weights(mesh);
    return true;
}

static bool read_targets(struct geometry *geometry) {
    struct mesh *mesh = geometry->mesh;
    struct gltf_list list;
    if (!gltf_list_read(geometry->gltf, geometry->json, "targets", &list) || list.count == 0)
        return gltf_ok(geometry->gltf);
    mesh->targets = IMPORT_KEEP(geometry->gltf->import, struct morph_target, list.count);
    for (size_t i = 0; i < list.count && gltf_ok(geometry->gltf); i++) {
        const cJSON *json = list.items[i].json;
        struct morph_target *target = &mesh->targets[mesh->target_count++];
        target->positions = attribute(geometry, json, "POSITION", 3, false);
        target->normals = mesh->normals ? attribute(geometry, json, "NORMAL", 3, false) : NULL;
        target->tangents = mesh->tangents ? attribute(geometry, json, "TANGENT", 3, false) : NULL;
    }
    return gltf_ok(geometry->gltf);
}

/* Exporters write zeros where the UVs gave them no direction, and a derived frame is better than those. */
static float *usable_tangents(float *tangents, size_t count) {
    for (size_t i = 0; tangents && i < 4 * count; i += 4)
        if (tangents[i] == 0 && tangents[i + 1] == 0 && tangents[i + 2] == 0)
            return NULL;
    return tangents;
}

static bool read_vertices(struct geometry *geometry, struct gltf_accessor *positions) {
    struct import *import = geometry->gltf->import;
    struct mesh *mesh = geometry->mesh;
    mesh->positions = values_of(geometry, positions, 3, false);
    if (positions->had_non_finite)
        return gltf_fail(geometry->gltf, positions->json, "holds positions that are infinite or not numbers");
    mesh->normals = attribute(geometry, geometry->attributes, "NORMAL", 3, false);
    if (mesh->normals)
        mesh->tangents = usable_tangents(attribute(geometry, geometry->attributes, "TANGENT", 4, true),
                                         mesh->vertex_count);
    mesh->colors = attribute(geometry, geometry->attributes, "COLOR_0", 4, true);
    for (unsigned set = 0; set < MESH_UV_SETS; set++)
        mesh->uvs[set] = attribute_set(geometry, "TEXCOORD", set, 2);
    if (!gltf_ok(geometry->gltf))
        return false;
    if (!mesh_mend_normals(mesh, &import->model->arena))
        return import_out_of_memory(import);
    return read_skinning(geometry) && read_targets(geometry);
}

static bool read_geometry(struct geometry *geometry) {
    struct import *import = geometry->gltf->import;
    struct mesh *mesh = geometry->mesh;
    struct gltf_accessor *positions = find_attribute(geometry, geometry->attributes, "POSITION");
    if (!positions || !positions->data)
        return !import->failed;
    geometry->vertex_count = positions->count;
    if (!read_indices(geometry) || mesh->index_count == 0)
        return !import->failed;
    if (!read_vertices(geometry, positions))
        return false;
    bool scattered = mesh->topology == TOPOLOGY_TRIANGLES && mesh->index_count < mesh->vertex_count;
    if (scattered && !mesh_join_vertices(mesh, &import->model->arena))
        return import_out_of_memory(import);
    return import_finish_mesh(import, mesh);
}

static bool open_draco(struct geometry *geometry) {
    struct gltf *gltf = geometry->gltf;
    const cJSON *json = gltf_extension(gltf, geometry->json, "KHR_draco_mesh_compression");
    if (!json || !gltf_require(gltf, json, "bufferView"))
        return gltf_ok(gltf);
    geometry->draco_ids = gltf_object(gltf, json, "attributes");
    const struct gltf_view *view = gltf_view(gltf, json);
    if (!view)
        return false;
    geometry->draco = draco_decode(view->bytes.data, view->bytes.size);
    return geometry->draco || gltf_fail(gltf, json, "holds Draco data that is damaged or too large");
}

bool gltf_geometry(struct gltf *gltf, const cJSON *primitive, struct mesh *mesh) {
    struct geometry geometry = {
        .gltf = gltf,
        .json = primitive,
        .attributes = gltf_object(gltf, primitive, "attributes"),
        .arena.budget = gltf->import->scratch.budget,
        .mesh = mesh,
    };
    bool ok = open_draco(&geometry) && read_geometry(&geometry);
    draco_destroy(geometry.draco);
    arena_destroy(&geometry.arena);
    return ok;
}
