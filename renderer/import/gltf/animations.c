/* Animation clips. */
#include <math.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

static const struct {
    const char *name;
    size_t width; /* of the output's elements */
} paths[] = {
    [CHANNEL_TRANSLATION] = {"translation", 3},
    [CHANNEL_ROTATION] = {"rotation", 4},
    [CHANNEL_SCALE] = {"scale", 3},
    [CHANNEL_WEIGHTS] = {"weights", 1},
};

static const char *const interpolations[] = {[INTERPOLATION_LINEAR] = "LINEAR",
                                             [INTERPOLATION_STEP] = "STEP",
                                             [INTERPOLATION_CUBIC] = "CUBICSPLINE",
                                             NULL};

/* False for a target that is none of ours, such as an optional extension's. */
static bool read_target(struct gltf *gltf, const cJSON *json, struct model_channel *channel) {
    const struct gltf_item *node = gltf_item(gltf, json, "node", GLTF_NODES);
    const char *path = gltf_string(gltf, json, "path", "");
    for (size_t i = 0; node && i < COUNT_OF(paths); i++) {
        if (strcmp(path, paths[i].name) != 0)
            continue;
        channel->node = node->index;
        channel->path = (enum channel_path)i;
        channel->width =
            i == CHANNEL_WEIGHTS ? gltf->import->model->nodes[node->index].weight_count : paths[i].width;
        return channel->width > 0;
    }
    return false;
}

static bool read_sampler(struct gltf *gltf, const cJSON *json, struct model_channel *channel) {
    gltf_require(gltf, json, "input");
    gltf_require(gltf, json, "output");
    channel->interpolation = gltf_word(gltf, json, "interpolation", interpolations);
    struct gltf_accessor *input = gltf_accessor(gltf, json, "input");
    struct gltf_accessor *output = gltf_accessor(gltf, json, "output");
    if (!input || !output)
        return false;
    if (!input->data)
        gltf_fail(gltf, json, "has no key times");
    size_t element_width = paths[channel->path].width;
    size_t per_key = channel->width / element_width * (channel->interpolation == INTERPOLATION_CUBIC ? 3 : 1);
    if (output->count != input->count * per_key)
        gltf_fail(gltf, json, "has an output count of %zu, where its %zu keys need %zu", output->count,
                  input->count, input->count * per_key);
    if (!gltf_ok(gltf))
        return false;
    channel->key_count = input->count;
    channel->times = gltf_floats(gltf, input, 1, false);
    channel->values = gltf_floats(gltf, output, element_width, false);
    return channel->key_count && channel->times && channel->values;
}

static bool is_in_order(const struct model_channel *channel) {
    for (size_t i = 1; i < channel->key_count; i++)
        if (channel->times[i] < channel->times[i - 1])
            return false;
    return true;
}

static void add_channel(struct gltf *gltf, const cJSON *json, const struct gltf_list *samplers,
                        struct model_clip *clip) {
    struct model *model = gltf->import->model;
    struct model_channel channel = {0};
    gltf_require(gltf, json, "sampler");
    const struct gltf_item *sampler = gltf_item_at(gltf, json_get(json, "sampler"), samplers);
    if (!sampler || !read_target(gltf, gltf_object(gltf, json, "target"), &channel) ||
        !read_sampler(gltf, sampler->json, &channel))
        return;
    if (!is_in_order(&channel)) {
        warnings_add(&model->warnings,
                     "a channel of the animation \"%.80s\" was left out: its times run backwards",
                     clip->name);
        return;
    }
    if (channel.path != CHANNEL_WEIGHTS)
        import_make_movable(&model->nodes[channel.node]);
    clip->seconds = fmax(clip->seconds, channel.times[channel.key_count - 1]);
    clip->channels[clip->channel_count++] = channel;
}

static bool read_clip(struct gltf *gltf, const cJSON *json, struct model_clip *clip) {
    struct gltf_list channels;
    struct gltf_list samplers;
    if (!gltf_list_read(gltf, json, "channels", &channels) ||
        !gltf_list_read(gltf, json, "samplers", &samplers))
        return false;
    clip->name = gltf_name(gltf, json);
    clip->channels = IMPORT_KEEP(gltf->import, struct model_channel, channels.count);
    for (size_t i = 0; i < channels.count && gltf_ok(gltf); i++)
        add_channel(gltf, channels.items[i].json, &samplers, clip);
    return gltf_ok(gltf);
}

bool gltf_read_animations(struct gltf *gltf) {
    struct model *model = gltf->import->model;
    const struct gltf_list *list = &gltf->lists[GLTF_ANIMATIONS];
    model->clips = IMPORT_KEEP(gltf->import, struct model_clip, list->count);
    for (size_t i = 0; i < list->count && gltf_ok(gltf); i++)
        read_clip(gltf, list->items[i].json, &model->clips[model->clip_count++]);
    return gltf_ok(gltf);
}
