/* Animation clips. */
#include <math.h>

#include "renderer/import/gltf/reader.h"

static const char *const interpolations[] = {[INTERPOLATION_LINEAR] = "LINEAR",
                                             [INTERPOLATION_STEP] = "STEP",
                                             [INTERPOLATION_CUBIC] = "CUBICSPLINE",
                                             NULL};

/* False for a target that is none of ours, such as an optional extension's. */
static bool read_target(struct gltf *gltf, const cJSON *json, const struct model_clip *clip,
                        struct model_channel *channel) {
    const cJSON *extension = gltf_extension(gltf, json, "KHR_animation_pointer");
    const char *pointer = gltf_string(gltf, extension, "pointer", NULL);
    if (!pointer) {
        const struct gltf_item *node = gltf_item(gltf, json, "node", GLTF_NODES);
        return node && gltf_aim_at_node(gltf, node, gltf_string(gltf, json, "path", ""), channel);
    }
    if (gltf_aim_at_pointer(gltf, pointer, channel))
        return true;
    warnings_add(&gltf->import->model->warnings,
                 "a channel of the animation \"%.60s\" was left out: %.100s is nothing that is drawn",
                 clip->name, pointer);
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
    if (channel->path == CHANNEL_VISIBILITY && channel->interpolation == INTERPOLATION_LINEAR)
        channel->interpolation = INTERPOLATION_STEP;
    size_t element_width = channel->path == CHANNEL_WEIGHTS ? 1 : channel->width;
    size_t per_key = channel->width / element_width * (channel->interpolation == INTERPOLATION_CUBIC ? 3 : 1);
    if (output->count != input->count * per_key)
        gltf_fail(gltf, json, "has an output count of %zu, where its %zu keys need %zu", output->count,
                  input->count, input->count * per_key);
    if (!gltf_ok(gltf))
        return false;
    channel->key_count = input->count;
    channel->times = gltf_floats(gltf, input, 1, false);
    channel->values =
        gltf_floats(gltf, output, element_width, channel->path == CHANNEL_MATERIAL && element_width == 4);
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
    if (!sampler || !read_target(gltf, gltf_object(gltf, json, "target"), clip, &channel) ||
        !read_sampler(gltf, sampler->json, &channel))
        return;
    if (!is_in_order(&channel)) {
        warnings_add(&model->warnings,
                     "a channel of the animation \"%.80s\" was left out: its times run backwards",
                     clip->name);
        return;
    }
    if (channel.path < CHANNEL_WEIGHTS)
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
