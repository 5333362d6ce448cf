/* Reads a model with the reader that the table of formats names, and supplies what every model must have. */
#include "renderer/import/model.h"

#include <stdio.h>
#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/import/import.h"

#define MODEL(id, name, endings, reader, ...) bool reader(struct import *import);
#include "protocol/files/formats.def"

static bool (*const readers[KIND_COUNT])(struct import *) = {
#define MODEL(id, name, endings, reader, ...) [KIND_##id] = (reader),
#include "protocol/files/formats.def"
};

static bool read_format(struct import *import) {
    if (import->file->bytes.size == 0)
        return import_fail(import, "it is empty");
    return readers[import->model->format](import);
}

static bool name_nodes(struct import *import) {
    for (size_t i = 0; i < import->model->node_count; i++) {
        struct model_node *node = &import->model->nodes[i];
        if (*node->name)
            continue;
        char number[24];
        snprintf(number, sizeof number, "%zu", i);
        node->name = import_name(import, number);
    }
    return !import->failed;
}

/* A file without scenes shows every node. */
static bool supply_scene(struct import *import) {
    struct model *model = import->model;
    if (model->scene_count)
        return true;
    struct model_scene *scene = IMPORT_KEEP(import, struct model_scene, 1);
    uint32_t *roots = IMPORT_KEEP(import, uint32_t, model->node_count);
    if (!scene || !roots)
        return false;
    *scene = (struct model_scene){.name = "", .roots = roots};
    for (uint32_t i = 0; i < model->node_count; i++)
        if (model->nodes[i].parent < 0)
            roots[scene->root_count++] = i;
    model->scenes = scene;
    model->scene_count = 1;
    return true;
}

static bool can_be_seen(const struct mesh *mesh) {
    if (mesh->topology != TOPOLOGY_TRIANGLES || mesh->target_count || mesh->influences)
        return true;
    for (size_t i = 0; i < mesh->index_count; i += 3) {
        double normal[3];
        mesh_face_normal(mesh, &mesh->indices[i], normal);
        if (normal[0] != 0 || normal[1] != 0 || normal[2] != 0)
            return true;
    }
    return false;
}

/* A file with only a camera is let through, since that is how a simulator sends an empty world. */
static bool check_drawable(struct import *import) {
    for (size_t i = 0; i < import->model->node_count; i++) {
        const struct model_node *node = &import->model->nodes[i];
        if (node->camera)
            return true;
        for (size_t k = 0; node->mesh && k < node->mesh->primitive_count; k++)
            if (can_be_seen(&node->mesh->primitives[k].mesh))
                return true;
    }
    return import_fail(import,
                       "it has no mesh to draw: no node holds points, lines, or triangles with any area");
}

/* A reader finds such a side file short or senseless, which is true but no help. */
static void name_lfs_pointers(struct import *import) {
    struct model *model = import->model;
    for (size_t i = 0; i < model->side_file_count; i++) {
        const struct pack_entry *entry = pack_find(import->files, NULL, model->side_files[i]);
        if (!entry || entry->bytes.size > KIB || ending_is_of_image(sniff_ending_of(entry->name)) ||
            sniff(entry->bytes, NULL) != KIND_LFS_POINTER)
            continue;
        struct problem pointer, *cause = import->failed ? import->problem : &pointer;
        kind_refuse(KIND_LFS_POINTER, entry->name, 422, cause);
        warnings_add(&model->warnings, "%s", cause->detail);
    }
}

struct model *model_import(const struct pack_entry *file, const struct pack *files, struct blob *blob,
                           const struct digest *key, struct problem *problem) {
    enum file_kind format = sniff(file->bytes, file->name);
    if (kind_is_refused(format)) {
        kind_refuse(format, file->name, 422, problem);
        return NULL;
    }
    if (!kind_is_model(format)) {
        problem_set(problem, 422, "this file is not a model; send %s", kind_list(CATEGORY_MODEL));
        return NULL;
    }
    struct model *model = calloc(1, sizeof *model);
    if (!model) {
        problem_out_of_memory(problem);
        return NULL;
    }
    model->format = format;
    model->arena.budget = LIMIT_MODEL_BYTES;
    struct import import = {.model = model,
                            .scratch.budget = LIMIT_MODEL_BYTES,
                            .file = file,
                            .files = files,
                            .blob = blob,
                            .key = key,
                            .problem = problem};
    model->side_files = IMPORT_KEEP(&import, const char *, files->count);
    import.side_images = IMPORT_BORROW(&import, const struct image_file *, files->count);
    bool ok = !import.failed && read_format(&import) && check_drawable(&import) && supply_scene(&import) &&
              name_nodes(&import);
    name_lfs_pointers(&import);
    arena_destroy(&import.scratch);
    if (ok)
        return model;
    model_destroy(model);
    return NULL;
}

void model_destroy(struct model *model) {
    if (!model)
        return;
    blob_release(model->mapping);
    arena_destroy(&model->arena);
    free(model);
}
