/* What model.h and mesh.h promise of an imported model, checked by reading all of it. */
#pragma once

#include <math.h>

#include "renderer/import/model.h"

static inline bool all_finite(const float *values, size_t count) {
    for (size_t i = 0; values && i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static inline bool mesh_is_sound(const struct mesh *mesh, const struct model_node *node) {
    size_t count = mesh->vertex_count;
    bool sound = mesh->index_count > 0 && mesh->index_count % mesh->topology == 0 && mesh->positions &&
                 all_finite(mesh->positions, 3 * count) && all_finite(mesh->normals, 3 * count) &&
                 all_finite(mesh->tangents, 4 * count) && all_finite(mesh->colors, 4 * count) &&
                 all_finite(mesh->weights, mesh->influences * count) &&
                 mesh->target_count <= node->weight_count;
    for (size_t i = 0; i < mesh->index_count; i++)
        sound &= mesh->indices[i] < count;
    for (size_t set = 0; set < MESH_UV_SETS; set++)
        sound &= all_finite(mesh->uvs[set], 2 * count);
    for (size_t i = 0; node->skin && i < mesh->influences * count; i++)
        sound &= mesh->joints[i] < node->skin->joint_count;
    for (size_t i = 0; i < mesh->target_count; i++)
        sound &= all_finite(mesh->targets[i].positions, 3 * count) &&
                 all_finite(mesh->targets[i].normals, 3 * count);
    return sound;
}

static inline bool node_is_sound(const struct model *model, size_t index) {
    const struct model_node *node = &model->nodes[index];
    bool sound = *node->name && all_finite(node->weights, node->weight_count);
    size_t depth = 0;
    for (int32_t above = node->parent; above >= 0; above = model->nodes[above].parent)
        if (++depth > model->node_count)
            return false;
    for (size_t i = 0; i < node->child_count; i++)
        sound &=
            node->children[i] < model->node_count && model->nodes[node->children[i]].parent == (int32_t)index;
    for (size_t i = 0; node->skin && i < node->skin->joint_count; i++)
        sound &=
            node->skin->joints[i] < model->node_count && all_finite(&node->skin->inverse_bind[16 * i], 16);
    for (size_t i = 0; node->mesh && i < node->mesh->primitive_count; i++) {
        const struct model_primitive *primitive = &node->mesh->primitives[i];
        sound &= primitive->material && mesh_is_sound(&primitive->mesh, node);
        for (size_t k = 0; primitive->variants && k < model->variant_count; k++)
            sound &= primitive->variants[k] != NULL;
    }
    return sound;
}

static inline bool channel_is_sound(const struct model *model, const struct model_channel *channel) {
    size_t values =
        channel->key_count * channel->width * (channel->interpolation == INTERPOLATION_CUBIC ? 3 : 1);
    bool sound =
        channel->node < model->node_count && channel->key_count > 0 && all_finite(channel->values, values);
    for (size_t i = 1; i < channel->key_count; i++)
        sound &= channel->times[i - 1] <= channel->times[i];
    return sound;
}

static inline bool model_is_sound(const struct model *model) {
    bool sound = model->default_scene < model->scene_count;
    for (size_t i = 0; i < model->node_count; i++)
        sound &= node_is_sound(model, i);
    for (size_t i = 0; i < model->scene_count; i++)
        for (size_t k = 0; k < model->scenes[i].root_count; k++)
            sound &= model->nodes[model->scenes[i].roots[k]].parent < 0;
    for (size_t i = 0; i < model->clip_count; i++)
        for (size_t k = 0; k < model->clips[i].channel_count; k++)
            sound &= channel_is_sound(model, &model->clips[i].channels[k]);
    return sound;
}

/* Imports a file that has no side files. */
static inline struct model *model_from(const char *name, const void *bytes, size_t size,
                                       struct problem *problem) {
    return model_import(&(struct pack_entry){name, {bytes, size}}, &(struct pack){0}, NULL,
                        &(struct digest){{1}}, problem);
}

/* Whether these bytes give either a sound model or a refusal with its cause. */
static inline bool import_keeps_its_promises(const void *bytes, size_t size) {
    struct problem problem = {0};
    struct model *model = model_from(NULL, bytes, size, &problem);
    bool kept = model ? model_is_sound(model) : problem.status == 422 && *problem.detail;
    model_destroy(model);
    return kept;
}
