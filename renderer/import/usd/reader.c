/* Collects the nodes and channels of the model. */
#include "renderer/import/usd/reader.h"

#include <math.h>
#include <string.h>

#include "renderer/import/usd/limits.h"

struct position {
    struct usd_key key;
    size_t index;
};

/* Most programs start at frame 1, and their other exporters put that one frame after time 0. */
static double origin_of(double start) {
    return isfinite(start) && (start < 0 || start > 1) ? start : 0;
}

void usd_reader_init(struct usd_reader *reader) {
    reader->nodes = (struct node_list){.import = reader->import};
    reader->positions = TABLE_OF(&reader->import->scratch, struct position, key);
    reader->meshes = TABLE_OF(&reader->import->scratch, struct usd_made, key);
    reader->materials = reader->names = reader->images = reader->meshes;
    reader->origin = origin_of(reader->stage.start);
    reader->rate = usd_time_rate(reader->stage.composer.root->layers[0].layer);
}

const void **usd_made(struct usd_reader *reader, struct table *table, const void *recipe, size_t size) {
    struct digest key = digest_of(recipe, size);
    struct usd_made *made = table_get(table, &key, NULL);
    return made || import_out_of_memory(reader->import) ? &made->thing : NULL;
}

struct model_channel *usd_add_channel(struct usd_reader *reader, int32_t node, enum channel_path path,
                                      size_t key_count, size_t width) {
    struct import *import = reader->import;
    if (!usd_count_keys(reader, key_count * ((width + 3) / 4)))
        return NULL;
    struct model_channel *channel = buffer_push(&reader->channels, sizeof *channel);
    if (channel)
        *channel = (struct model_channel){.node = (uint32_t)node,
                                          .path = path,
                                          .key_count = key_count,
                                          .width = width,
                                          .times = import_keep(import, key_count, sizeof(float)),
                                          .values = import_keep(import, key_count * width, sizeof(float))};
    else
        import_out_of_memory(import);
    return import->failed ? NULL : channel;
}

bool usd_count_keys(struct usd_reader *reader, size_t count) {
    reader->key_count += count;
    return reader->key_count <= LIMIT_USD_KEYS ||
           import_fail(reader->import, "its animation has more than the limit of %d keys", LIMIT_USD_KEYS);
}

float usd_float(double number) {
    return fabs(number) < 1e38 ? (float)number : 0;
}

void usd_set_key(const struct usd_reader *reader, struct model_channel *channel, size_t key, double time,
                 const double *value) {
    channel->times[key] = (float)fmax(fmin((time - reader->origin) / reader->rate, 1e30), -1e30);
    for (size_t i = 0; value && i < channel->width; i++)
        channel->values[key * channel->width + i] = usd_float(value[i]);
}

/* The list is entered in the table under a kind of its own, to show that its names are there. */
ptrdiff_t usd_position(struct usd_reader *reader, const struct usd_value *names, const char *name,
                       size_t length) {
    struct usd_key key = usd_key_of(names, 1, "", 0);
    bool is_new = false, ok = table_get(&reader->positions, &key, &is_new);
    for (size_t i = is_new ? usd_string_count(names) : 0; ok && i--;) {
        key = usd_key_of(names, 0, names->strings[i], strlen(names->strings[i]));
        struct position *position = table_get(&reader->positions, &key, NULL);
        if ((ok = position))
            position->index = i;
    }
    key = usd_key_of(names, 0, name, length);
    const struct position *position =
        ok || import_out_of_memory(reader->import) ? table_find(&reader->positions, &key) : NULL;
    return position ? (ptrdiff_t)position->index : -1;
}

static bool gather_cameras(struct import *import) {
    struct model *model = import->model;
    size_t count = 0;
    for (size_t i = 0; i < model->node_count; i++)
        count += model->nodes[i].camera != NULL;
    model->cameras = IMPORT_KEEP(import, struct model_camera, count);
    for (size_t i = 0; model->cameras && i < model->node_count; i++) {
        if (!model->nodes[i].camera)
            continue;
        model->cameras[model->camera_count] = *model->nodes[i].camera;
        model->nodes[i].camera = &model->cameras[model->camera_count++];
    }
    return model->cameras;
}

static bool make_clip(struct usd_reader *reader) {
    struct model *model = reader->import->model;
    size_t count = reader->channels.size / sizeof(struct model_channel);
    if (!count)
        return true;
    struct model_clip *clip = IMPORT_KEEP(reader->import, struct model_clip, 1);
    struct model_channel *channels = IMPORT_KEEP(reader->import, struct model_channel, count);
    if (!clip || !channels)
        return false;
    *clip = (struct model_clip){"", 0, memcpy(channels, reader->channels.data, reader->channels.size), count};
    double end = usd_number(usd_stage_field(&reader->stage, USD_END_TIME), 0, reader->origin);
    for (size_t i = 0; i < count; i++)
        clip->seconds = fmax(clip->seconds, channels[i].times[channels[i].key_count - 1]);
    if (end > fmax(reader->origin, reader->stage.start))
        clip->seconds = usd_float((end - reader->origin) / reader->rate);
    model->clips = clip;
    model->clip_count = 1;
    return true;
}

bool usd_reader_finish(struct usd_reader *reader) {
    return node_list_finish(&reader->nodes) && gather_cameras(reader->import) && make_clip(reader);
}
