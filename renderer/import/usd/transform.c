/* Gives prims their nodes. A transform that moves becomes keys of translation, rotation and scale, with more
 * keys between the file's own wherever straight interpolation would stray from USD's. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/limits.h"
#include "renderer/import/usd/reader.h"
#include "renderer/import/usd/xform.h"

/* How far a transform may stray, as a share of its scale, and of the distance between two keys. */
#define TOLERANCE 0.003
#define SHORTEST_SECONDS 0.005
enum { MOST_HALVINGS = 12 };

/* An interval is tested here, where no whole number of turns can hide. */
#define TESTED_SHARE 0.381966

/* Past this cosine of half the angle, rounding could decide which way round a rotation goes. */
#define COS_HALF_TURN 0.5

struct key {
    double time, translation[3], rotation[4], scale[3];
};

struct track {
    struct usd_reader *reader;
    struct usd_xform xform;
    struct buffer keys;
};

static bool is_invisible(const struct usd_value *visibility) {
    return strcmp(usd_string(visibility, 0, ""), "invisible") == 0;
}

bool usd_is_drawn(const struct usd_prim *prim) {
    struct usd_attribute visibility = usd_attribute(prim, "visibility");
    return (usd_varies(&visibility) || !is_invisible(usd_held(&visibility, 0))) &&
           !usd_token_is(prim, "purpose", "proxy") && !usd_token_is(prim, "purpose", "guide");
}

bool usd_rest_matrix(struct usd_prim *prim, double matrix[16]) {
    struct usd_xform xform;
    return usd_xform_read(&xform, prim) && usd_xform_matrix(&xform, USD_AT_REST, matrix);
}

static struct key key_at(const struct track *track, double time) {
    double matrix[16];
    struct model_node node = {.matrix = matrix};
    struct key key = {.time = time};
    usd_xform_matrix(&track->xform, time, matrix);
    import_make_movable(&node);
    vec3_copy(key.translation, node.translation);
    memcpy(key.rotation, node.rotation, sizeof key.rotation);
    vec3_copy(key.scale, node.scale);
    return key;
}

static bool strays(const struct track *track, const struct key *from, const struct key *to) {
    struct key truth = key_at(track, from->time + (to->time - from->time) * TESTED_SHARE), guess;
    double cosine = vec3_dot(from->rotation, to->rotation) + from->rotation[3] * to->rotation[3];
    for (int i = 0; i < 3; i++) {
        guess.translation[i] =
            from->translation[i] + (to->translation[i] - from->translation[i]) * TESTED_SHARE;
        guess.scale[i] = from->scale[i] + (to->scale[i] - from->scale[i]) * TESTED_SHARE;
    }
    quat_slerp(guess.rotation, from->rotation, to->rotation, TESTED_SHARE);
    double a[16], b[16], size = fmax(vec3_length(from->scale), vec3_length(to->scale));
    mat4_compose(a, truth.translation, truth.rotation, truth.scale);
    mat4_compose(b, guess.translation, guess.rotation, guess.scale);
    for (size_t axis = 0; axis < 3; axis++)
        if (vec3_distance(&a[4 * axis], &b[4 * axis]) > TOLERANCE * size)
            return true;
    double allowed = TOLERANCE * vec3_distance(from->translation, to->translation) +
                     1e-6 * (vec3_length(from->translation) + size);
    return fabs(cosine) < COS_HALF_TURN || vec3_distance(truth.translation, guess.translation) > allowed;
}

static void add_key(struct track *track, struct key key) {
    if (usd_count_keys(track->reader, 1) && !buffer_append(&track->keys, &key, sizeof key))
        import_out_of_memory(track->reader->import);
}

static void add_between(struct track *track, const struct key *from, const struct key *to, int halvings) {
    if (halvings == MOST_HALVINGS || to->time - from->time < SHORTEST_SECONDS * track->reader->rate ||
        track->reader->import->failed || !strays(track, from, to))
        return;
    struct key middle = key_at(track, (from->time + to->time) / 2);
    add_between(track, from, &middle, halvings + 1);
    add_key(track, middle);
    add_between(track, &middle, to, halvings + 1);
}

/* Matrices are sampled densely, and mixing their numbers only distorts. */
static void find_keys(struct track *track, const double *times, size_t count) {
    struct key last = {0};
    for (size_t i = 0; i < count && !track->reader->import->failed; i++) {
        struct key key = key_at(track, times[i]);
        if (i && !track->xform.moving_matrix)
            add_between(track, &last, &key, 0);
        add_key(track, key);
        last = key;
    }
}

static bool add_channels(struct track *track, int32_t node) {
    static const size_t offsets[] = {[CHANNEL_TRANSLATION] = offsetof(struct key, translation),
                                     [CHANNEL_ROTATION] = offsetof(struct key, rotation),
                                     [CHANNEL_SCALE] = offsetof(struct key, scale)};
    const struct key *keys = (const struct key *)track->keys.data;
    size_t count = track->keys.size / sizeof *keys;
    for (enum channel_path path = 0; path < COUNT_OF(offsets); path++) {
        struct model_channel *channel =
            usd_add_channel(track->reader, node, path, count, path == CHANNEL_ROTATION ? 4 : 3);
        if (!channel)
            return false;
        for (size_t i = 0; i < count; i++)
            usd_set_key(track->reader, channel, i, keys[i].time,
                        (const double *)((const char *)&keys[i] + offsets[path]));
    }
    return true;
}

/* Samples that are all alike need a channel only if they override a default. */
static bool moves(const struct usd_attribute *attribute) {
    return usd_varies(attribute) || (attribute->samples && attribute->fixed);
}

static bool animate(struct track *track, int32_t index) {
    struct usd_attribute attributes[LIMIT_USD_OPERATIONS];
    size_t count = 0, time_count;
    for (size_t i = 0; i < track->xform.count; i++)
        if (moves(&track->xform.attributes[i]))
            attributes[count++] = track->xform.attributes[i];
    const double *times = usd_sample_times(track->reader->import, attributes, count, &time_count);
    if (!times)
        return !track->reader->import->failed;
    import_make_movable(node_list_at(&track->reader->nodes, index));
    find_keys(track, times, time_count);
    bool ok = !track->reader->import->failed && add_channels(track, index);
    buffer_destroy(&track->keys);
    return ok;
}

static bool animate_visibility(struct usd_reader *reader, const struct usd_prim *prim, int32_t node) {
    struct usd_attribute visibility = usd_attribute(prim, "visibility");
    if (!usd_varies(&visibility))
        return true;
    node_list_at(&reader->nodes, node)->hidden = is_invisible(usd_get(prim, "visibility"));
    struct model_channel *channel =
        usd_add_channel(reader, node, CHANNEL_VISIBILITY, visibility.samples->count, 1);
    if (!channel)
        return false;
    channel->interpolation = INTERPOLATION_STEP;
    for (size_t key = 0; key < channel->key_count; key++)
        usd_set_key(reader, channel, key, usd_sample_time(&visibility, key),
                    &(double){!is_invisible(visibility.samples->samples[key].value)});
    return true;
}

int32_t usd_node_of(struct usd_reader *reader, struct usd_prim *prim) {
    if (prim->node || !prim->parent)
        return (int32_t)prim->node - 1;
    struct track track = {.reader = reader};
    if (!usd_xform_read(&track.xform, prim))
        return -1;
    int32_t parent = track.xform.resets ? -1 : usd_node_of(reader, prim->parent);
    int32_t index = node_list_add(&reader->nodes, prim->name, parent);
    if (index < 0)
        return -1;
    if (track.xform.count) {
        double *matrix = IMPORT_KEEP(reader->import, double, 16);
        if (!matrix || !usd_xform_matrix(&track.xform, USD_AT_REST, matrix))
            return -1;
        node_list_at(&reader->nodes, index)->matrix = matrix;
    }
    prim->node = (uint32_t)index + 1;
    return animate(&track, index) && animate_visibility(reader, prim, index) ? index : -1;
}
