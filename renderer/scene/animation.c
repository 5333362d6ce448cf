#include "renderer/scene/animation.h"

#include <string.h>

#include "protocol/util/matrix.h"

double animation_loop(double time, double period) {
    if (period <= 0 || (time >= 0 && time <= period))
        return time;
    return time - period * floor(time / period);
}

static double track_end(const struct scene_track *track) {
    return track->count ? track->keys[track->count - 1].seconds : 0;
}

double animation_duration(const struct scene_animation *animation) {
    return fmax(track_end(&animation->position),
                fmax(track_end(&animation->rotation), track_end(&animation->scale)));
}

bool animation_moves(const struct scene_animation *animation) {
    return animation->spin_speed != 0 || animation->position.count > 1 || animation->rotation.count > 1 ||
           animation->scale.count > 1;
}

double animation_end(const struct scene_animation *animation) {
    return animation->loop || animation->spin_speed != 0 ? ANIMATION_ENDLESS : animation_duration(animation);
}

/* Leaves `out` alone if the track is empty. */
static void sample_track(double *out, const struct scene_track *track, double time, bool rotation) {
    if (!track->count)
        return;
    size_t low = 0, high = track->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(track->keys[middle].seconds <= time ? &low : &high) = middle;
    }
    const struct scene_keyframe *from = &track->keys[low], *to = &track->keys[high];
    if (high == track->count || time <= from->seconds) {
        memcpy(out, from->value, (rotation ? 4 : 3) * sizeof *out);
        return;
    }
    double t = (time - from->seconds) / (to->seconds - from->seconds);
    if (rotation)
        quat_slerp(out, from->value, to->value, t);
    else
        for (int i = 0; i < 3; i++)
            out[i] = from->value[i] + (to->value[i] - from->value[i]) * t;
}

static void spin_at(double out[4], const struct scene_animation *animation, double time) {
    quat_from_axis_angle(out, animation->spin_axis, radians(fmod(animation->spin_speed * time, 360)));
}

static void animate(const struct scene_animation *animation, double time, double position[3],
                    double rotation[4], double scale[3]) {
    double moment = animation->loop ? animation_loop(time, animation_duration(animation)) : time;
    sample_track(position, &animation->position, moment, false);
    sample_track(rotation, &animation->rotation, moment, true);
    sample_track(scale, &animation->scale, moment, false);
    double spin[4];
    spin_at(spin, animation, time);
    quat_multiply(rotation, rotation, spin);
}

void animation_node_matrix(double out[16], const struct scene_node *node, double time) {
    double position[3] = {0}, rotation[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    if (!node->matrix) {
        vec3_copy(position, node->position);
        memcpy(rotation, node->rotation, sizeof rotation);
        vec3_copy(scale, node->scale);
    }
    if (node->animation)
        animate(node->animation, time, position, rotation, scale);
    mat4_compose(out, position, rotation, scale);
    if (node->matrix) {
        mat4_multiply(out, node->matrix, out);
        return;
    }
    double shift[3];
    mat4_direction(shift, out, node->pivot);
    vec3_subtract(shift, node->pivot, shift);
    vec3_add(&out[12], &out[12], shift);
}

/* The last key that is not after `time`, or else the first. */
static size_t find_key(const struct model_channel *channel, double time) {
    size_t low = 0, high = channel->key_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(channel->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

static const float *key_value(const struct model_channel *channel, size_t key) {
    bool cubic = channel->interpolation == INTERPOLATION_CUBIC;
    return &channel->values[(cubic ? 3 * key + 1 : key) * channel->width];
}

/* A Hermite spline. Each key's tangents lie on either side of its value, and are per second. */
static void sample_cubic(double *out, const float *from, const float *to, size_t width, double t,
                         double seconds) {
    const float *leaving = from + width, *arriving = to - width;
    double rest = 1 - t, blend = t * t * (3 - 2 * t);
    for (size_t i = 0; i < width; i++)
        out[i] = from[i] * (1 - blend) + to[i] * blend +
                 seconds * t * rest * (leaving[i] * rest - arriving[i] * t);
}

static void sample_rotation(double out[4], const float *from, const float *to, double t) {
    double start[4] = {from[0], from[1], from[2], from[3]}, end[4] = {to[0], to[1], to[2], to[3]};
    quat_normalize(start, start);
    quat_normalize(end, end);
    quat_slerp(out, start, end, t);
}

void animation_sample(double *out, const struct model_channel *channel, double time) {
    /* Keys are timed in floats, so that is the precision at which a moment meets one. */
    size_t key = find_key(channel, (float)time);
    bool holds = key + 1 == channel->key_count || time <= channel->times[key] ||
                 channel->interpolation == INTERPOLATION_STEP;
    const float *from = key_value(channel, key), *to = holds ? from : key_value(channel, key + 1);
    double seconds = holds ? 0 : (double)channel->times[key + 1] - channel->times[key];
    double t = holds ? 0 : (time - channel->times[key]) / seconds;
    if (!holds && channel->interpolation == INTERPOLATION_CUBIC)
        sample_cubic(out, from, to, channel->width, t, seconds);
    else if (channel->path == CHANNEL_ROTATION)
        sample_rotation(out, from, to, t);
    else
        for (size_t i = 0; i < channel->width; i++)
            out[i] = from[i] + ((double)to[i] - from[i]) * t;
    if (channel->path == CHANNEL_ROTATION)
        quat_normalize(out, out);
}
