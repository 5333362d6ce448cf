/* The animations of FBX and COLLADA files, which Assimp has sampled into linear keys. */
#include <math.h>
#include <string.h>

#include "renderer/import/assimp/convert.h"

#define DEFAULT_TICKS_A_SECOND 25

/* Returns the key's time in ticks. */
static double read_key(const struct aiNodeAnim *from, enum channel_path path, size_t index, float value[4]) {
    if (path == CHANNEL_ROTATION) {
        const struct aiQuatKey *key = &from->mRotationKeys[index];
        memcpy(value, (float[]){key->mValue.x, key->mValue.y, key->mValue.z, key->mValue.w},
               sizeof(float[4]));
        return key->mTime;
    }
    const struct aiVectorKey *key =
        path == CHANNEL_SCALE ? &from->mScalingKeys[index] : &from->mPositionKeys[index];
    memcpy(value, (float[]){key->mValue.x, key->mValue.y, key->mValue.z, 0}, sizeof(float[4]));
    return key->mTime;
}

/* Leaves out keys that are out of order or not finite. */
static void add_channel(struct import *import, const struct aiNodeAnim *from, struct model_channel channel,
                        double ticks_a_second, struct model_clip *clip) {
    const unsigned counts[] = {from->mNumPositionKeys, from->mNumRotationKeys, from->mNumScalingKeys};
    size_t count = counts[channel.path];
    channel.width = channel.path == CHANNEL_ROTATION ? 4 : 3;
    channel.times = IMPORT_KEEP(import, float, count);
    channel.values = IMPORT_KEEP(import, float, channel.width *count);
    float last = -INFINITY;
    for (size_t i = 0; i < count && !import->failed; i++) {
        float value[4];
        float time = (float)(read_key(from, channel.path, i, value) / ticks_a_second);
        if (time < last || !isfinite(time + value[0] + value[1] + value[2] + value[3]))
            continue;
        memcpy(&channel.values[channel.key_count * channel.width], value, channel.width * sizeof *value);
        channel.times[channel.key_count++] = last = time;
    }
    if (channel.key_count == 0)
        return;
    import_make_movable(&import->model->nodes[channel.node]);
    clip->seconds = fmax(clip->seconds, last);
    clip->channels[clip->channel_count++] = channel;
}

static void convert_clip(struct conversion *conversion, const struct aiAnimation *from,
                         struct model_clip *clip) {
    struct import *import = conversion->import;
    double ticks_a_second = from->mTicksPerSecond > 0 ? from->mTicksPerSecond : DEFAULT_TICKS_A_SECOND;
    clip->name = import_name(import, from->mName.data);
    clip->channels = IMPORT_KEEP(import, struct model_channel,
                                 3 * (size_t)from->mNumChannels + from->mNumMorphMeshChannels);
    for (unsigned i = 0; i < from->mNumChannels && !import->failed; i++) {
        int64_t node = convert_find_node(conversion, from->mChannels[i]->mNodeName.data);
        for (enum channel_path path = CHANNEL_TRANSLATION; node >= 0 && path <= CHANNEL_SCALE; path++)
            add_channel(import, from->mChannels[i],
                        (struct model_channel){.node = (uint32_t)node, .path = path}, ticks_a_second, clip);
    }
    for (unsigned i = 0; i < from->mNumMorphMeshChannels && !import->failed; i++)
        convert_morph_channel(conversion, from->mMorphMeshChannels[i], ticks_a_second, clip);
}

bool convert_clips(struct conversion *conversion) {
    struct import *import = conversion->import;
    struct model *model = import->model;
    model->clips = IMPORT_KEEP(import, struct model_clip, conversion->scene->mNumAnimations);
    for (unsigned i = 0; i < conversion->scene->mNumAnimations && !import->failed; i++)
        convert_clip(conversion, conversion->scene->mAnimations[i], &model->clips[model->clip_count++]);
    return !import->failed;
}
