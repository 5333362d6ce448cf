/* Follows an OBJ file's "o", "g", "usemtl" and "mtllib" statements. Each object or group that has any
 * primitive becomes a node, wherever in the file it is taken up again. */
#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/import/obj/batch.h"
#include "renderer/import/surfaces.h"
#include "renderer/import/tidy.h"

struct group {
    uint64_t key;
    uint32_t number;
    struct span name;
    struct model_mesh mesh;
    size_t batch_count;
};

struct grouping {
    struct obj *obj;
    struct table groups, batches;
    struct span name, object, group, material; /* `name` is the latest of the next two */
    bool names_material, is_cloud;
    struct phong_survey survey;
};

static struct obj_batch *current_batch(struct grouping *grouping, enum topology topology) {
    uint64_t key = span_hash(grouping->object) * 31 + span_hash(grouping->name);
    bool added;
    struct group *group = table_get(&grouping->groups, &key, &added);
    if (!group)
        return NULL;
    if (added)
        *group = (struct group){
            .key = key, .number = (uint32_t)grouping->groups.count - 1, .name = grouping->name};
    struct obj_batch_key batch_key = {grouping->names_material ? span_hash(grouping->material) : 0,
                                      group->number, topology};
    struct obj_batch *batch = table_get(&grouping->batches, &batch_key, &added);
    if (batch && added) {
        batch->material_name = grouping->material;
        batch->names_material = grouping->names_material;
        group->batch_count++;
    }
    return batch;
}

static bool add_run(struct grouping *grouping, const struct obj_chunk *chunk, const struct obj_run *run) {
    struct import *import = grouping->obj->import;
    struct obj_batch *batch = current_batch(grouping, run->topology);
    struct obj_piece *piece = IMPORT_BORROW(import, struct obj_piece, 1);
    if (!batch || !piece)
        return import_out_of_memory(import);
    piece->corners = (const uint32_t *)(chunk->corners.data + run->first);
    piece->count = run->size / (grouping->obj->corner_width * sizeof *piece->corners);
    *(batch->last ? &batch->last->next : &batch->first) = piece;
    batch->last = piece;
    batch->corner_count += piece->count;
    return grouping->batches.count <= LIMIT_NODES ||
           import_fail(import, "it has more than the limit of %d groups and materials within groups",
                       LIMIT_NODES);
}

static void follow_name(struct grouping *grouping, enum obj_keyword keyword, struct span name) {
    if (keyword == OBJ_O) {
        grouping->name = grouping->object = mtl_bare_name(name);
    } else if (keyword == OBJ_G && span_hash(mtl_bare_name(name)) != span_hash(grouping->group)) {
        grouping->name = grouping->group = mtl_bare_name(name);
    } else if (keyword == OBJ_USEMTL) {
        grouping->material = name;
        grouping->names_material = true;
    } else if (keyword == OBJ_MTLLIB) {
        mtl_add_libraries(&grouping->obj->mtl, name);
    } else if (keyword == OBJ_FREE_FORM) {
        warnings_add(&grouping->obj->import->model->warnings,
                     "the OBJ file's free-form surfaces and curves are left out; export them as polygons");
    }
}

static bool follow_runs(struct grouping *grouping) {
    const struct obj *obj = grouping->obj;
    for (const struct obj_chunk *chunk = obj->chunks; chunk < obj->chunks + obj->chunk_count; chunk++) {
        const struct obj_run *runs = (const struct obj_run *)chunk->runs.data;
        for (size_t i = 0; !obj->import->failed && i < chunk->runs.size / sizeof *runs; i++) {
            if (runs[i].keyword == OBJ_F)
                add_run(grouping, chunk, &runs[i]);
            else
                follow_name(grouping, runs[i].keyword,
                            (struct span){chunk->names.data + runs[i].first, runs[i].size});
        }
    }
    return !obj->import->failed;
}

/* A file of vertices alone is a point cloud. */
static bool add_cloud(struct grouping *grouping) {
    const struct obj *obj = grouping->obj;
    if (obj->counts[OBJ_POSITIONS] == 0)
        return import_fail(obj->import, "it has no mesh to draw: it has no vertex");
    if (obj->counts[OBJ_UVS])
        return import_fail(obj->import, "it is truncated: it ends before its first face");
    if (obj->text.data[obj->text.size - 1] != '\n' && obj->text.data[obj->text.size - 1] != '\r')
        warnings_add(&obj->import->model->warnings,
                     "the OBJ file has no faces, and may be truncated; its vertices are drawn");
    if (!grouping->object.size && !grouping->group.size)
        grouping->name = span_of("root");
    struct obj_batch *batch = current_batch(grouping, TOPOLOGY_POINTS);
    if (!batch)
        return import_out_of_memory(obj->import);
    batch->corner_count = obj->counts[OBJ_POSITIONS];
    grouping->is_cloud = true;
    return true;
}

static bool gather_batches(struct grouping *grouping) {
    struct obj *obj = grouping->obj;
    bool adopts = grouping->is_cloud || (grouping->batches.count == 1 && obj->corner_width == 1);
    uint32_t *newest = calloc(adopts ? 1 : obj->counts[OBJ_POSITIONS], sizeof *newest);
    bool ok = newest || import_out_of_memory(obj->import);
    for (size_t i = 0; ok && i < grouping->batches.count; i++) {
        struct obj_batch *batch = grouping->batches.records[i];
        batch->material = mtl_use(&obj->mtl, batch->names_material ? &batch->material_name : NULL);
        ok = batch->material && (adopts ? obj_adopt_lists(obj, batch) : obj_gather_batch(obj, batch, newest));
        if (ok)
            phong_add_to_survey(&grouping->survey, &batch->material->phong);
    }
    free(newest);
    for (size_t i = 0; i < obj->chunk_count; i++)
        buffer_destroy(&obj->chunks[i].corners);
    arena_destroy(&obj->arena);
    return ok;
}

static bool add_primitive(struct grouping *grouping, struct obj_batch *batch) {
    struct import *import = grouping->obj->import;
    struct group *group = grouping->groups.records[batch->key.group];
    if (!group->mesh.primitives)
        group->mesh.primitives = IMPORT_KEEP(import, struct model_primitive, group->batch_count);
    if (!group->mesh.primitives || !tidy_indexed_mesh(import, &batch->mesh, &batch->arena))
        return false;
    bool colored = batch->mesh.colors;
    const struct material **material = &batch->material->converted[colored];
    if (!*material)
        *material = phong_convert(import, &batch->material->phong, &grouping->survey, colored);
    if (batch->material->phong.maps[PHONG_COLOR].map.image && !batch->mesh.uvs[0] &&
        batch->mesh.topology == TOPOLOGY_TRIANGLES)
        warnings_add(&import->model->warnings, "faces with a texture have no \"vt\" coordinates to place it");
    if (batch->mesh.index_count)
        group->mesh.primitives[group->mesh.primitive_count++] =
            (struct model_primitive){.mesh = batch->mesh, .material = *material};
    return !import->failed;
}

static bool make_nodes(struct grouping *grouping) {
    struct import *import = grouping->obj->import;
    struct model_mesh *meshes = IMPORT_KEEP(import, struct model_mesh, grouping->groups.count);
    if (!meshes || !import_make_nodes(import, grouping->groups.count))
        return false;
    for (size_t i = 0; !import->failed && i < grouping->groups.count; i++) {
        const struct group *group = grouping->groups.records[i];
        meshes[i] = group->mesh;
        import->model->nodes[i].name = import_name(import, import_string(import, group->name));
        import->model->nodes[i].mesh = &meshes[i];
        surfaces_part_sides(import, &meshes[i]);
    }
    return !import->failed;
}

bool obj_make_groups(struct obj *obj) {
    struct grouping grouping = {.obj = obj,
                                .groups = TABLE_OF(&obj->import->scratch, struct group, key),
                                .batches = TABLE_OF(&obj->import->scratch, struct obj_batch, key),
                                .name = span_of("defaultobject")};
    bool ok = follow_runs(&grouping) && (grouping.batches.count || add_cloud(&grouping)) &&
              gather_batches(&grouping);
    for (size_t i = 0; i < grouping.batches.count; i++) {
        struct obj_batch *batch = grouping.batches.records[i];
        ok = ok && add_primitive(&grouping, batch);
        arena_destroy(&batch->arena);
    }
    return ok && make_nodes(&grouping);
}
