/* A model file of any format, read and checked: every index is in range and the nodes form a forest. */
#pragma once

#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"
#include "protocol/ipc/blob.h"
#include "renderer/import/material.h"
#include "renderer/import/mesh.h"

struct model_primitive {
    struct mesh mesh;
    const struct material *material;
    const struct material **variants; /* NULL, or one for each of the model's variants */
};

struct model_mesh {
    struct model_primitive *primitives;
    size_t primitive_count;
    const struct mesh *edges; /* NULL, or lines along the boundaries of a CAD file's faces */
};

struct model_skin {
    uint32_t *joints;    /* nodes; every mesh that is used with this skin stays below joint_count */
    float *inverse_bind; /* a matrix for each joint */
    size_t joint_count;
};

struct model_camera {
    const char *name;
    enum projection projection;
    double fov, height; /* degrees; world units */
    double aspect;      /* of its frame: width over height; 0 if it is not stated */
    double width;       /* the same for an orthographic one, in world units; it wins over `aspect` */
    double near, far;   /* far is NAN if the file has none */
};

/* Shines along its node's -Z. */
struct model_light {
    enum light_type type;
    float color[3], intensity; /* already divided by pi */
    float range;               /* 0 for none */
    float angle[2];            /* inner and outer, in degrees */
    bool yields_to_sky; /* off while an environment lights the scene: a lamp with no unit is seldom meant */
};

struct model_node {
    const char *name; /* never NULL: its index if the file gives none */
    int32_t parent;   /* -1 for none */
    bool hidden;      /* with everything below it, but for cameras */
    uint32_t *children;
    size_t child_count;
    const double *matrix; /* replaces the next three, if not NULL */
    double translation[3], rotation[4], scale[3];
    const struct model_mesh *mesh; /* this and the rest may be NULL */
    const struct model_skin *skin;
    const struct model_camera *camera;
    const struct model_light *light;
    float *weights; /* of the morph targets at rest; no primitive has more targets than this */
    size_t weight_count;
    const struct scene_instance *instances;
    size_t instance_count;
};

enum channel_path {
    CHANNEL_TRANSLATION,
    CHANNEL_ROTATION,
    CHANNEL_SCALE,
    CHANNEL_WEIGHTS,
    CHANNEL_VISIBILITY, /* 0 hides the node */
    CHANNEL_MATERIAL,   /* this and the rest change a `property`, and no node */
    CHANNEL_CAMERA,
    CHANNEL_LIGHT,
};
enum interpolation { INTERPOLATION_LINEAR, INTERPOLATION_STEP, INTERPOLATION_CUBIC };

/* Numbers inside a material_source, a model_camera or a model_light. Each becomes a channel's value, clamped,
 * times `scale` plus `bias`. */
struct model_property {
    const void *owner;
    size_t offset;
    double min, max, scale, bias;
};

struct model_channel {
    uint32_t node;
    enum channel_path path;
    enum interpolation interpolation;
    size_t key_count;    /* at least 1 */
    size_t width;        /* floats in a value: up to 4, or up to the node's weight_count */
    size_t first_weight; /* of those that it changes */
    struct model_property property;
    float *times;  /* never decreasing */
    float *values; /* a cubic key holds three: in-tangent, value, out-tangent */
};

struct model_clip {
    const char *name; /* may be empty */
    double seconds;
    struct model_channel *channels;
    size_t channel_count;
};

struct model_scene {
    const char *name; /* may be empty */
    uint32_t *roots;
    size_t root_count;
    unsigned plate; /* its number among a slicer's plates, from 1; 0 if it is no plate */
};

enum model_up { UP_UNSTATED, UP_Y, UP_Z };

struct model {
    struct arena arena;   /* owns everything here, the images' bytes too */
    struct blob *mapping; /* NULL, or a reference to the file, in which some of its arrays and images lie */
    enum file_kind format;
    enum model_up up; /* what is up in the nodes as they were read, if the file or its format states it */
    bool upright; /* the file says that Z is up, and its nodes already turn that to Y; `up` is then UP_Y */
    double metres_per_unit; /* of the nodes as they were read; 0 if it is not stated */
    const char *generator;  /* the exporter's name, or the text of the file's header; may be NULL */
    struct warnings warnings;
    struct model_node *nodes;
    size_t node_count;
    struct model_scene *scenes;
    size_t scene_count, default_scene; /* there is always one */
    struct model_camera *cameras;
    size_t camera_count;
    struct model_clip *clips;
    size_t clip_count;
    const char **variants;
    size_t variant_count;
    const char **side_files; /* the names of the other entries that were read */
    size_t side_file_count;
};

/* Reads `file`, finding its side files in `files` (which may be empty). The keys of its meshes and images
 * derive from `key`. `blob` is NULL, or what they came in. Returns NULL with a problem, or a model that keeps
 * nothing of its inputs but perhaps a reference to that. */
struct model *model_import(const struct pack_entry *file, const struct pack *files, struct blob *blob,
                           const struct digest *key, struct problem *problem);
void model_destroy(struct model *model);
