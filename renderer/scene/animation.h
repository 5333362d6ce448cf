/* Keyframes and clips, sampled at one moment. */
#pragma once

#include "renderer/import/model.h"

/* A scene node's transform within its parent. */
void animation_node_matrix(double out[16], const struct scene_node *node, double time);

/* The moment of a loop that `time` shows. The first turn includes its end, so the last key can be seen. */
double animation_loop(double time, double period);

/* Writes the channel's `width` numbers. Before its first key and after its last, the channel holds still. */
void animation_sample(double *out, const struct model_channel *channel, double time);
