/* The types that the files of this folder lend each other. Each file holds the tables of one subject. */
#pragma once

#include <math.h>

#include "protocol/json/json.h"
#include "protocol/language/reader.h"

/* basics.c */
extern const struct type type_number, type_positive, type_not_negative, type_fraction, type_boolean,
    type_string;
extern const struct type type_point, type_direction, type_matrix, type_color, type_picture_side;
extern const struct type type_image_file, type_model_file;

/* Scales to a length of 1. False if it has no length. */
bool make_unit(double *vector, size_t count);

/* The key that names an entry of an array. */
#define NAME_FIELD                                                                                           \
    { "name", &type_string, .help = "Its name, when it is in an array." }

/* A struct list, laid over a pointer and the count that follows it. */
#define LIST_AT(owner, pointer, count)                                                                       \
    .offset = offsetof(struct owner, pointer),                                                               \
    .size = offsetof(struct owner, count) + sizeof(size_t) - offsetof(struct owner, pointer)

extern const struct type type_camera;                               /* camera.c */
extern const struct type type_background, type_environment;         /* sky.c */
extern const struct type type_lights;                               /* light.c */
extern const struct type type_map;                                  /* map.c */
extern const struct type type_materials, type_node_material;        /* material.c */
extern const struct type type_geometry;                             /* geometry.c */
extern const struct type type_rotation, type_scale, type_animation; /* transform.c */
extern const struct type type_edges, type_sections, type_trace;     /* looks.c */
extern const struct type type_preset;                               /* preset.c */
extern const struct type type_model, type_up_axis;                  /* model.c */
extern const struct type type_nodes;                                /* node.c */
extern const struct type type_output;                               /* output.c */
extern const struct type type_scene;                                /* scene.c */

/* Gives a scene that states no environment the one that suits its background and lights. */
void choose_environment(struct scene *scene);

/* A built-in preset's JSON, in the arena. */
const cJSON *preset_parse(const char *name, struct arena *arena, struct problem *problem);

/* Gives a turntable its frames and an orbit its views, the latter from `camera`. */
bool complete_output(struct reader *reader, struct scene_output *output, const struct scene_camera *camera);

/* These check keys against each other, which picture options make necessary a second time. */
bool check_camera(struct reader *reader, const struct scene_camera *camera);
bool check_output(struct reader *reader, const struct scene_output *output);
