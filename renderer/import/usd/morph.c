/* Blend shapes, and points that have time samples, as morph targets. */
#include <math.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/import/usd/geometry.h"
#include "renderer/import/usd/limits.h"

static bool make_targets(struct usd_reader *reader, struct usd_geometry *geometry, int32_t index,
                         size_t count) {
    struct model_node *node = node_list_at(&reader->nodes, index);
    geometry->targets = IMPORT_BORROW(reader->import, struct morph_target, count);
    node->weights = IMPORT_KEEP(reader->import, float, count);
    if (reader->import->failed)
        return false;
    node->weight_count = geometry->target_count = (unsigned)count;
    return true;
}

/* How far the normals turn when the points move by the target, for a file that does not say. */
static bool derive_normals(const struct usd_geometry *geometry, struct morph_target *target,
                           const float *rest) {
    size_t count = 3 * geometry->point_count;
    float *moved = IMPORT_BORROW(geometry->prim->stage->import, float, count);
    for (size_t i = 0; moved && i < count; i++)
        moved[i] = geometry->points[i] + target->positions[i];
    target->normals = moved ? usd_point_normals(geometry, moved) : NULL;
    for (size_t i = 0; target->normals && i < count; i++)
        target->normals[i] -= rest[i];
    return target->normals;
}

static bool derive_all_normals(const struct usd_geometry *geometry) {
    if (geometry->topology != TOPOLOGY_TRIANGLES ||
        (!geometry->normals.values && geometry->smoothing == USD_FLAT))
        return true;
    const float *rest = usd_point_normals(geometry, geometry->points);
    for (struct morph_target *target = geometry->targets; target < geometry->targets + geometry->target_count;
         target++)
        if (!rest || (target->positions && !target->normals && !derive_normals(geometry, target, rest)))
            return false;
    return true;
}

/* Offsets for every point, from those of the points that a shape lists. NULL if there are none but zeros. */
static float *spread(const struct usd_geometry *geometry, const struct usd_prim *shape, const char *name) {
    const struct usd_value *offsets = usd_get(shape, name), *indices = usd_get(shape, "pointIndices");
    float *all = NULL;
    for (size_t i = 0; i < 3 * usd_count(offsets, 3); i++) {
        size_t element = i / 3;
        double point = usd_number(indices, element, (double)element), offset = usd_number(offsets, i, 0);
        if (point < 0 || point >= (double)geometry->point_count) {
            usd_warn(shape, "moves points that its mesh lacks, so it is left out");
            return NULL;
        }
        if (offset == 0)
            continue;
        if (!all && !(all = IMPORT_BORROW(shape->stage->import, float, 3 * geometry->point_count)))
            return NULL;
        all[3 * (size_t)point + i % 3] = usd_float(offset);
    }
    return all;
}

static void read_shape(const struct usd_geometry *geometry, const struct usd_prim *shape,
                       struct morph_target *target) {
    target->positions = spread(geometry, shape, "offsets");
    target->normals = spread(geometry, shape, "normalOffsets");
    if (usd_next_property(&(struct usd_properties){.prim = shape, .prefix = "inbetweens:"}))
        warnings_add(&shape->stage->import->model->warnings, "the in-betweens of blend shapes are left out");
}

static void read_weights(struct usd_reader *reader, const struct usd_value *names,
                         const struct usd_value *order, const struct usd_value *values, float *weights,
                         size_t count) {
    for (size_t i = 0; i < count; i++) {
        ptrdiff_t at = usd_position(reader, order, names->strings[i], strlen(names->strings[i]));
        weights[i] = at < 0 ? 0 : usd_float(usd_number(values, (size_t)at, 0));
    }
}

static bool animate_shapes(struct usd_reader *reader, const struct usd_prim *prim,
                           const struct usd_value *names, int32_t index) {
    const struct usd_prim *skeleton = usd_skeleton_of(prim);
    const struct usd_prim *animation = usd_animation_of(skeleton ? skeleton : prim);
    if (!animation)
        return true;
    const struct model_node *node = node_list_at(&reader->nodes, index);
    const struct usd_value *order = usd_get(animation, "blendShapes");
    struct usd_attribute weights = usd_attribute(animation, "blendShapeWeights");
    read_weights(reader, names, order, usd_get(animation, "blendShapeWeights"), node->weights,
                 node->weight_count);
    if (!usd_varies(&weights))
        return true;
    struct model_channel *channel =
        usd_add_channel(reader, index, CHANNEL_WEIGHTS, weights.samples->count, node->weight_count);
    for (size_t key = 0; channel && key < channel->key_count; key++) {
        usd_set_key(reader, channel, key, usd_sample_time(&weights, key), NULL);
        read_weights(reader, names, order, weights.samples->samples[key].value,
                     &channel->values[key * channel->width], channel->width);
    }
    return channel;
}

static bool add_blend_shapes(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node) {
    const struct usd_value *names = usd_get(geometry->prim, "skel:blendShapes");
    size_t count;
    const char *const *paths = usd_targets(geometry->prim, "skel:blendShapeTargets", &count);
    count = count < usd_string_count(names) ? count : usd_string_count(names);
    if (!count || !make_targets(reader, geometry, node, count))
        return !reader->import->failed;
    for (size_t i = 0; i < count; i++) {
        const struct usd_prim *shape = usd_prim_at(&reader->stage, paths[i]);
        if (shape)
            read_shape(geometry, shape, &geometry->targets[i]);
    }
    return derive_all_normals(geometry) && animate_shapes(reader, geometry->prim, names, node);
}

static bool can_follow(const struct usd_geometry *geometry, const struct usd_value *samples) {
    struct usd_attribute faces = usd_attribute(geometry->prim, "faceVertexIndices");
    for (size_t i = 0; i < samples->count; i++)
        if (usd_count(samples->samples[i].value, 3) != geometry->point_count)
            return false;
    return !usd_varies(&faces) && samples->count <= LIMIT_USD_POINT_SAMPLES &&
           samples->count * geometry->point_count * sizeof(float[6]) <= LIMIT_USD_POINT_SAMPLE_BYTES;
}

/* Each sample is a target, which has all the weight at its own time. */
static bool add_moving_points(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node,
                              const struct usd_attribute *points) {
    size_t count = points->samples->count;
    struct model_channel *channel = make_targets(reader, geometry, node, count)
                                        ? usd_add_channel(reader, node, CHANNEL_WEIGHTS, count, count)
                                        : NULL;
    for (size_t key = 0; channel && key < count; key++) {
        float *offsets = IMPORT_BORROW(reader->import, float, 3 * geometry->point_count);
        for (size_t i = 0; offsets && i < 3 * geometry->point_count; i++)
            offsets[i] =
                usd_float(usd_number(points->samples->samples[key].value, i, NAN) - geometry->points[i]);
        geometry->targets[key].positions = offsets;
        usd_set_key(reader, channel, key, usd_sample_time(points, key), NULL);
        channel->values[key * count + key] = 1;
    }
    return !reader->import->failed && derive_all_normals(geometry);
}

bool usd_add_morphs(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node) {
    struct usd_attribute points = usd_attribute(geometry->prim, "points");
    if (!add_blend_shapes(reader, geometry, node) || !usd_varies(&points))
        return !reader->import->failed;
    if (!geometry->target_count && can_follow(geometry, points.samples))
        return add_moving_points(reader, geometry, node, &points);
    usd_warn(geometry->prim,
             "stands still: its points change in number, or have blend shapes or too many samples");
    return true;
}
