/* Blend shapes as morph targets. Assimp gives each as a whole mesh, and a target is a displacement. */
#include <math.h>

#include "renderer/import/assimp/convert.h"
#include "renderer/import/scanner.h"

/* NULL if there are none, or memory runs out. */
static float *displacements(struct import *import, const struct aiVector3D *to, const struct aiVector3D *from,
                            size_t count, bool relative, struct arena *arena) {
    float *values = to && from ? ARENA_NEW(arena, float, 3 * count) : NULL;
    if (to && from && !values)
        import_out_of_memory(import);
    for (size_t i = 0; values && i < 3 * count; i++) {
        float value = ((const float *)to)[i] - (relative ? 0 : ((const float *)from)[i]);
        values[i] = isfinite(value) ? value : 0;
    }
    return values;
}

/* Of a COLLADA mesh; NULL if it has none. */
static const struct source_morph *morph_of(const struct conversion *conversion, const struct aiMesh *mesh) {
    const struct source_morph *morph =
        table_find(&conversion->source->morphs, &(uint64_t){span_hash(span_of(mesh->mName.data))});
    return morph && conversion->targets && morph->first + morph->count <= conversion->targets->mNumChildren
               ? morph
               : NULL;
}

static unsigned count_shapes(const struct conversion *conversion, const struct aiMesh *mesh) {
    const struct source_morph *morph = morph_of(conversion, mesh);
    return morph ? morph->count : mesh->mNumAnimMeshes;
}

struct shape {
    unsigned count;
    const struct aiVector3D *positions, *normals;
};

/* Assimp splits a COLLADA target by material as it does its base, so the pieces match in their order. */
static struct shape shape_of(const struct conversion *conversion, const struct aiNode *owner, unsigned place,
                             unsigned index) {
    struct aiMesh *const *meshes = conversion->scene->mMeshes;
    const struct aiMesh *base = meshes[owner->mMeshes[place]];
    const struct source_morph *morph = morph_of(conversion, base);
    if (!morph) {
        const struct aiAnimMesh *shape = base->mAnimMeshes[index];
        return (struct shape){shape->mNumVertices, shape->mVertices, shape->mNormals};
    }
    unsigned piece = 0;
    for (unsigned i = 0; i < place; i++)
        piece += strcmp(meshes[owner->mMeshes[i]]->mName.data, base->mName.data) == 0;
    const struct aiNode *holder = conversion->targets->mChildren[morph->first + index];
    const struct aiMesh *target = piece < holder->mNumMeshes ? meshes[holder->mMeshes[piece]] : NULL;
    return target ? (struct shape){target->mNumVertices, target->mVertices, target->mNormals}
                  : (struct shape){0};
}

bool convert_targets(struct conversion *conversion, const struct aiNode *owner, unsigned place,
                     struct mesh *mesh, struct arena *arena) {
    struct import *import = conversion->import;
    const struct aiMesh *from = conversion->scene->mMeshes[owner->mMeshes[place]];
    const struct source_morph *morph = morph_of(conversion, from);
    unsigned count = count_shapes(conversion, from);
    mesh->targets = count ? ARENA_NEW(arena, struct morph_target, count) : NULL;
    if (count && !mesh->targets)
        return import_out_of_memory(import);
    for (bool relative = morph && morph->relative; mesh->target_count < count; mesh->target_count++) {
        struct shape shape = shape_of(conversion, owner, place, mesh->target_count);
        if (shape.count == from->mNumVertices)
            mesh->targets[mesh->target_count] = (struct morph_target){
                .positions =
                    displacements(import, shape.positions, from->mVertices, shape.count, relative, arena),
                .normals =
                    displacements(import, shape.normals, from->mNormals, shape.count, relative, arena)};
        else
            warnings_add(&import->model->warnings, "a blend shape that does not fit its mesh is left out");
    }
    return !import->failed;
}

/* Assimp says 1 for each of an FBX file's, whatever the file says. */
static float weight_of(const struct conversion *conversion, const struct aiMesh *mesh, size_t index) {
    const struct source_morph *morph = morph_of(conversion, mesh);
    if (morph)
        return morph->weights[index];
    const char *name = mesh->mAnimMeshes[index]->mName.data;
    if (index + 1 < mesh->mNumAnimMeshes && strcmp(name, mesh->mAnimMeshes[index + 1]->mName.data) == 0)
        return 0; /* a step on the way to its channel's last shape */
    const struct source_entry *entry =
        table_find(&conversion->source->weights, &(uint64_t){span_hash(span_of(name))});
    return entry ? entry->value : 0;
}

/* A node's meshes are one mesh that was split by material, and have the same shapes. */
bool convert_weights(struct conversion *conversion, const struct aiNode *source, struct model_node *node) {
    const struct aiMesh *most = NULL;
    unsigned count = 0;
    for (unsigned i = 0; i < source->mNumMeshes; i++) {
        const struct aiMesh *mesh = conversion->scene->mMeshes[source->mMeshes[i]];
        if (count_shapes(conversion, mesh) > count) {
            most = mesh;
            count = count_shapes(conversion, mesh);
        }
    }
    if (!most)
        return true;
    node->weights = IMPORT_KEEP(conversion->import, float, count);
    for (; node->weights && node->weight_count < count; node->weight_count++)
        node->weights[node->weight_count] = weight_of(conversion, most, node->weight_count);
    return node->weights;
}

/* Assimp puts a star and a number after the node's name. */
static int64_t find_morphed_node(const struct conversion *conversion, struct aiString name) {
    char *star = strrchr(name.data, '*');
    if (star)
        *star = 0;
    return convert_find_node(conversion, name.data);
}

/* A key names only the shapes whose own curves have a key then. The others run on to their next. */
static void fill_gaps(struct model_channel *channel, size_t shape, float at_rest) {
    float *values = channel->values + shape;
    for (size_t key = 0, next = 0; key < channel->key_count; key++) {
        while (next < channel->key_count && (next < key || isnan(values[next * channel->width])))
            next++;
        if (next == key)
            continue;
        float after = next < channel->key_count ? values[next * channel->width] : NAN;
        float before = key ? values[(key - 1) * channel->width] : isnan(after) ? at_rest : after;
        float span = key && !isnan(after) ? channel->times[next] - channel->times[key - 1] : 0;
        values[key * channel->width] =
            span > 0 ? before + (after - before) * ((channel->times[key] - channel->times[key - 1]) / span)
                     : before;
    }
}

void convert_morph_channel(struct conversion *conversion, const struct aiMeshMorphAnim *from,
                           double ticks_a_second, struct model_clip *clip) {
    struct import *import = conversion->import;
    int64_t index = find_morphed_node(conversion, from->mName);
    const struct model_node *node = index < 0 ? NULL : &import->model->nodes[index];
    if (!node || node->weight_count == 0)
        return;
    struct model_channel channel = {
        .node = (uint32_t)index, .path = CHANNEL_WEIGHTS, .width = node->weight_count};
    channel.times = IMPORT_KEEP(import, float, from->mNumKeys);
    channel.values = IMPORT_KEEP(import, float, channel.width * from->mNumKeys);
    for (const struct aiMeshMorphKey *key = from->mKeys;
         !import->failed && key < from->mKeys + from->mNumKeys; key++) {
        float time = (float)(key->mTime / ticks_a_second),
              *values = &channel.values[channel.key_count * channel.width];
        if (!(fabsf(time) < 1e30F) || (channel.key_count && time < channel.times[channel.key_count - 1]))
            continue;
        for (size_t i = 0; i < channel.width; i++)
            values[i] = NAN;
        for (unsigned i = 0; i < key->mNumValuesAndWeights; i++)
            if (key->mValues[i] < channel.width && fabs(key->mWeights[i]) < 1e6)
                values[key->mValues[i]] = (float)key->mWeights[i];
        channel.times[channel.key_count++] = time;
    }
    if (channel.key_count == 0)
        return;
    for (size_t shape = 0; shape < channel.width; shape++)
        fill_gaps(&channel, shape, node->weights[shape]);
    clip->seconds = fmax(clip->seconds, channel.times[channel.key_count - 1]);
    clip->channels[clip->channel_count++] = channel;
}
