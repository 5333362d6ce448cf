/* Keyframes and clips, sampled at one moment. */
#pragma once

#include <float.h>

#include "renderer/import/model.h"

/* The end of what loops. It is finite so that it can be sent to the server. */
#define ANIMATION_ENDLESS DBL_MAX

/* Whether it ever moves its node, and the time after which it does not. */
bool animation_moves(const struct scene_animation *animation);
double animation_end(const struct scene_animation *animation);

/* The time of its last keyframe; 0 if it has none. */
double animation_duration(const struct scene_animation *animation);

/* A scene node's transform within its parent. */
void animation_node_matrix(double out[16], const struct scene_node *node, double time);

/* The moment of a loop that `time` shows. The first turn includes its end, so the last key can be seen. */
double animation_loop(double time, double period);

/* Writes the channel's `width` numbers. Before its first key and after its last, the channel holds still. */
void animation_sample(double *out, const struct model_channel *channel, double time);
