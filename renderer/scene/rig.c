#include "renderer/scene/rig.h"

#include "protocol/util/matrix.h"
#include "renderer/scene/animation.h"

struct walk {
    uint32_t *stack;
    size_t depth;
    bool *seen;
};

static void push_all(struct walk *walk, const uint32_t *nodes, size_t count) {
    while (count--) {
        if (!walk->seen[nodes[count]])
            walk->stack[walk->depth++] = nodes[count];
        walk->seen[nodes[count]] = true;
    }
}

/* Without recursion, since a file's nodes may form one long chain. */
const uint32_t *rig_list_nodes(const struct model *model, const struct model_scene *scene, size_t *count,
                               struct arena *arena) {
    uint32_t *list = ARENA_NEW(arena, uint32_t, model->node_count);
    struct walk walk = {.stack = ARENA_NEW(arena, uint32_t, model->node_count),
                        .seen = ARENA_NEW(arena, bool, model->node_count)};
    if (!list || !walk.stack || !walk.seen)
        return NULL;
    *count = 0;
    if (scene)
        push_all(&walk, scene->roots, scene->root_count);
    for (uint32_t i = (uint32_t)model->node_count; !scene && i--;)
        if (model->nodes[i].parent < 0)
            push_all(&walk, &i, 1);
    while (walk.depth) {
        uint32_t index = walk.stack[--walk.depth];
        list[(*count)++] = index;
        push_all(&walk, model->nodes[index].children, model->nodes[index].child_count);
    }
    return list;
}

static bool set_at_rest(struct rig_node *posed, const struct model_node *node, struct arena *arena) {
    vec3_copy(posed->translation, node->translation);
    quat_normalize(posed->rotation, node->rotation);
    vec3_copy(posed->scale, node->scale);
    posed->hidden = node->hidden;
    if (!node->weight_count)
        return true;
    posed->weights = ARENA_NEW(arena, double, node->weight_count);
    for (size_t i = 0; posed->weights && i < node->weight_count; i++)
        posed->weights[i] = node->weights[i];
    return posed->weights != NULL;
}

struct changed_property {
    const void *original;
    void *copy;
};

static bool play_property(struct rig *rig, const struct model_channel *channel, double moment) {
    static const size_t sizes[] = {[CHANNEL_MATERIAL] = sizeof(struct material_source),
                                   [CHANNEL_CAMERA] = sizeof(struct model_camera),
                                   [CHANNEL_LIGHT] = sizeof(struct model_light)};
    const struct model_property *property = &channel->property;
    struct changed_property *changed = table_get(&rig->properties, (const void *)&property->owner, NULL);
    if (changed && !changed->copy)
        changed->copy = arena_copy(rig->properties.arena, property->owner, sizes[channel->path]);
    if (!changed || !changed->copy)
        return false;
    double values[4];
    animation_sample(values, channel, moment);
    void *field = (char *)changed->copy + property->offset;
    for (size_t i = 0; i < channel->width; i++) {
        double value = fmin(fmax(values[i], property->min), property->max) * property->scale + property->bias;
        if (channel->path == CHANNEL_CAMERA)
            ((double *)field)[i] = value;
        else
            ((float *)field)[i] = (float)value;
    }
    if (channel->path == CHANNEL_MATERIAL)
        material_fold(changed->copy);
    return true;
}

const void *rig_property(const struct rig *rig, const void *original) {
    const struct changed_property *changed =
        rig->properties.count ? table_find(&rig->properties, (const void *)&original) : NULL;
    return changed ? changed->copy : original;
}

static void play_node(struct rig_node *node, const struct model_channel *channel, double moment) {
    if (channel->path == CHANNEL_WEIGHTS) {
        animation_sample(node->weights + channel->first_weight, channel, moment);
    } else if (channel->path == CHANNEL_VISIBILITY) {
        double visible;
        animation_sample(&visible, channel, moment);
        node->hidden = visible == 0;
    } else {
        double *const paths[] = {[CHANNEL_TRANSLATION] = node->translation,
                                 [CHANNEL_ROTATION] = node->rotation,
                                 [CHANNEL_SCALE] = node->scale};
        animation_sample(paths[channel->path], channel, moment);
        node->moved = true;
    }
}

static bool play(struct rig *rig, const struct model_clip *clip, double time) {
    double moment = (float)time == (float)clip->seconds ? clip->seconds : animation_loop(time, clip->seconds);
    for (size_t i = 0; i < clip->channel_count; i++) {
        const struct model_channel *channel = &clip->channels[i];
        if (channel->path < CHANNEL_MATERIAL)
            play_node(&rig->nodes[channel->node], channel, moment);
        else if (!play_property(rig, channel, moment))
            return false;
    }
    return true;
}

/* Scales and turns a node about its own origin, and shifts it, all along the axes that `root` leads to. */
static void move(double matrix[16], const struct scene_part *change, const double root[16]) {
    double back[16], turn[16], origin[3];
    if (!mat4_invert(back, root))
        return;
    mat4_multiply(matrix, root, matrix);
    vec3_add(origin, &matrix[12], change->position);
    mat4_compose(turn, (double[3]){0}, change->rotation, change->scale);
    mat4_multiply(matrix, turn, matrix);
    vec3_copy(&matrix[12], origin);
    mat4_multiply(matrix, back, matrix);
}

/* Every node gets its matrix, since a joint may lie outside the scene that is drawn. */
static bool set_matrices(struct rig *rig, const struct rig_moves *moves, struct arena *arena) {
    size_t count;
    const uint32_t *order = rig_list_nodes(rig->model, NULL, &count, arena);
    for (size_t i = 0; order && i < count; i++) {
        const struct model_node *node = &rig->model->nodes[order[i]];
        struct rig_node *posed = &rig->nodes[order[i]];
        if (node->matrix && !posed->moved)
            mat4_copy(posed->matrix, node->matrix);
        else
            mat4_compose(posed->matrix, posed->translation, posed->rotation, posed->scale);
        if (node->parent >= 0)
            mat4_multiply(posed->matrix, rig->nodes[node->parent].matrix, posed->matrix);
        if (moves && moves->of_node[order[i]])
            move(posed->matrix, moves->of_node[order[i]], moves->root);
    }
    return order != NULL;
}

bool rig_pose(struct rig *rig, const struct model *model, const struct model_clip *clip, double time,
              const struct rig_moves *moves, struct arena *arena) {
    *rig = (struct rig){model, ARENA_NEW(arena, struct rig_node, model->node_count), .at_rest = !clip,
                        .properties = TABLE_OF(arena, struct changed_property, original)};
    if (!rig->nodes)
        return false;
    for (size_t i = 0; i < model->node_count; i++)
        if (!set_at_rest(&rig->nodes[i], &model->nodes[i], arena))
            return false;
    return (!clip || play(rig, clip, time)) && set_matrices(rig, moves, arena);
}
