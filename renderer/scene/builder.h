/* What the files that build a world share. A scene is walked twice: once to count, so that limits are met
 * before any memory is spent, and once to fill arrays of the size that was counted. */
#pragma once

#include "renderer/scene/choice.h"
#include "renderer/scene/materials.h"
#include "renderer/scene/world.h"

struct census {
    uint64_t items, instances, primitives;
    uint64_t parts; /* nodes inside models */
    size_t cameras;
};

struct builder {
    struct world *world;
    struct library *library;
    struct warnings *warnings;
    struct problem *problem;
    struct census census;
    struct materials materials;
    bool in_motion; /* the node in hand is animated, or one of its ancestors */
    /* The last model that `fit` measured, since it often stands in many nodes. */
    struct model_choice measured;
    struct bounds measured_bounds;
};

/* A mesh to draw at outer * (each instance of the node) * inner * (each instance of the part). */
struct drawing {
    const struct scene_node *node;
    struct part part;
    const struct mesh *mesh;
    const struct scene_geometry *round;
    uint32_t part_id;
    const struct material *material;
    const struct scene_material *source; /* the scene's, if `material` was made from one */
    const float *color;                  /* NULL, or RGBA to replace the material's and the vertices' */
    const double *outer, *inner;
    bool moves; /* by its model's clip */
};

/* Counts a drawing that has so many points, lines or triangles in each place, and checks the limits. */
bool builder_count(struct builder *builder, const struct scene_node *node, struct part part,
                   uint64_t primitives);

/* Makes room in the world for what was counted. */
bool builder_allocate(struct builder *builder);

/* Takes a number for each place of a node's geometry or part, and returns the first. */
uint32_t builder_number_part(struct builder *builder, const struct scene_node *node, struct part part);

/* Adds the items of a drawing that was counted. */
bool builder_draw(struct builder *builder, const struct drawing *drawing);

/* These count and add a node's model. `matrix` is the node's, to the world. */
bool builder_count_model(struct builder *builder, const struct scene_node *node);
bool builder_add_model(struct builder *builder, const struct scene_node *node, const double matrix[16]);

/* Builds a world of one model alone. The caller has set the world's arena and cache. */
bool builder_isolate_model(struct world *world, const struct model_choice *choice, const char *pointer,
                           struct problem *problem);

/* Records that something in the world moves until that time. */
void builder_note_motion(struct builder *builder, double end);
