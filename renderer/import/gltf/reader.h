/* The inside of the glTF 2.0 reader. Buffers, accessors, meshes, materials and images are read when something
 * first uses them, and each only once. */
#pragma once

#include "protocol/json/json.h"
#include "renderer/import/import.h"

enum gltf_list_id {
    GLTF_ACCESSORS,
    GLTF_ANIMATIONS,
    GLTF_BUFFERS,
    GLTF_VIEWS,
    GLTF_CAMERAS,
    GLTF_IMAGES,
    GLTF_MATERIALS,
    GLTF_MESHES,
    GLTF_NODES,
    GLTF_SAMPLERS,
    GLTF_SCENES,
    GLTF_SKINS,
    GLTF_TEXTURES,
    GLTF_LIGHTS,
    GLTF_VARIANTS,
    GLTF_LIST_COUNT,
};

struct gltf_item {
    const cJSON *json; /* an object */
    uint32_t index;
    bool read;
    void *value; /* what it was read into */
};

struct gltf_list {
    const char *name;
    struct gltf_item *items;
    size_t count;
};

struct gltf {
    struct import *import;
    const cJSON *root;
    struct span binary; /* a GLB's second chunk */
    struct gltf_list lists[GLTF_LIST_COUNT];
    struct gltf_item default_material; /* has no JSON */
    size_t instance_count;
};

/* values.c: members of JSON objects. `object` may be NULL. A member that is absent gives the fallback, or
 * NULL; one of the wrong type or out of range does so too, and fails the import. */

/* Says what is wrong with `where`, after its path in the file. Returns false. */
bool gltf_fail(struct gltf *gltf, const cJSON *where, const char *format, ...) PRINTF_LIKE(3, 4);
bool gltf_ok(const struct gltf *gltf);
bool gltf_require(struct gltf *gltf, const cJSON *object, const char *key);

const cJSON *gltf_object(struct gltf *gltf, const cJSON *object, const char *key);
const cJSON *gltf_array(struct gltf *gltf, const cJSON *object, const char *key);
const cJSON *gltf_extension(struct gltf *gltf, const cJSON *object, const char *name);
const char *gltf_string(struct gltf *gltf, const cJSON *object, const char *key, const char *fallback);
const char *gltf_name(struct gltf *gltf, const cJSON *object); /* kept in the model; may be empty */
bool gltf_flag(struct gltf *gltf, const cJSON *object, const char *key);
double gltf_number(struct gltf *gltf, const cJSON *object, const char *key, double fallback);
size_t gltf_size(struct gltf *gltf, const cJSON *object, const char *key, size_t fallback); /* below 2^32 */

/* Fills `out` from an array of exactly `count` numbers, and says whether there was one. */
bool gltf_numbers(struct gltf *gltf, const cJSON *object, const char *key, double *out, size_t count);

/* The place of a string among `words`, which end with NULL. If it is absent, 0. */
int gltf_word(struct gltf *gltf, const cJSON *object, const char *key, const char *const *words);

bool gltf_list_read(struct gltf *gltf, const cJSON *object, const char *key, struct gltf_list *list);

/* The item that an index names. */
struct gltf_item *gltf_item_at(struct gltf *gltf, const cJSON *index, const struct gltf_list *list);
struct gltf_item *gltf_item(struct gltf *gltf, const cJSON *object, const char *key, enum gltf_list_id list);

/* Calls `read` the first time, and returns its result every time. NULL for a NULL item, or after a failure.
 */
void *gltf_once(struct gltf *gltf, struct gltf_item *item,
                void *(*read)(struct gltf *, const struct gltf_item *));

/* buffers.c */

struct gltf_view {
    struct span bytes;
    size_t stride; /* 0 if it is tightly packed */
};

bool gltf_read_range(struct gltf *gltf, const cJSON *json, struct span *range);

/* meshopt.c: the bytes of a view that has `compression`. */
bool gltf_decompress_view(struct gltf *gltf, const cJSON *view, const cJSON *compression, struct span *bytes);

/* The view that the object's "bufferView" names. */
const struct gltf_view *gltf_view(struct gltf *gltf, const cJSON *object);

bool gltf_data_uri(struct gltf *gltf, const cJSON *object, const char *uri, struct span *bytes);

/* accessors.c */

enum gltf_component {
    GLTF_BYTE = 5120,
    GLTF_UNSIGNED_BYTE,
    GLTF_SHORT,
    GLTF_UNSIGNED_SHORT,
    GLTF_UNSIGNED_INT = 5125,
    GLTF_FLOAT,
};

struct gltf_accessor {
    const cJSON *json;
    const uint8_t *data; /* every element is in bounds; NULL if all are zero */
    size_t count, stride, width;
    enum gltf_component component;
    float divisor; /* of normalised integers; otherwise 1 */

    float *floats; /* the last conversion, which meshes share */
    size_t float_width;
    bool had_non_finite;
};

struct gltf_accessor *gltf_accessor(struct gltf *gltf, const cJSON *object, const char *key);

/* The elements as finite floats in the model, not to be written. They must have `width` components, or with
 * `pad` one less, to which a 1 is added. NULL for a NULL accessor. */
float *gltf_floats(struct gltf *gltf, struct gltf_accessor *accessor, size_t width, bool pad);

/* `out` takes accessor->count indices. */
bool gltf_indices(struct gltf *gltf, const struct gltf_accessor *accessor, uint32_t *out);

/* in_place.c */

/* Where it pays, gives the model a mapping of the file. */
void gltf_map_in_place(struct gltf *gltf);

/* The accessor's own bytes, which are read-only, if they are packed 32-bit numbers of that kind and last as
 * long as the model; else NULL. */
void *gltf_in_place(const struct gltf *gltf, const struct gltf_accessor *accessor,
                    enum gltf_component component);

/* meshes.c, geometry.c, materials.c, textures.c */

struct gltf_mesh {
    struct model_mesh mesh;
    size_t target_count, joints_needed;
};

struct gltf_mesh *gltf_mesh(struct gltf *gltf, const cJSON *node);

/* A primitive with nothing to draw is left with no indices. */
bool gltf_geometry(struct gltf *gltf, const cJSON *primitive, struct mesh *mesh);

/* The material that the object names, or the default one. */
const struct material *gltf_material(struct gltf *gltf, const cJSON *object);

void gltf_map(struct gltf *gltf, const cJSON *texture_info, struct map *map, struct uv_transform *uv);

/* Aims a channel at the factor that a path such as "pbrMetallicRoughness/baseColorFactor" names. False if
 * there is no such factor, or the material does not use it. */
bool gltf_material_property(struct gltf *gltf, struct gltf_item *item, const char *path,
                            struct model_channel *channel);

/* nodes.c, attachments.c, animations.c, pointers.c */

bool gltf_read_nodes(struct gltf *gltf);
bool gltf_read_scenes(struct gltf *gltf);
bool gltf_read_cameras(struct gltf *gltf);
bool gltf_attach(struct gltf *gltf, const cJSON *json, struct model_node *node);
const struct model_light *gltf_light(struct gltf *gltf, struct gltf_item *item);
bool gltf_read_animations(struct gltf *gltf);

/* Aims a channel at a node's translation, rotation, scale or weights. False if it has no such thing. */
bool gltf_aim_at_node(struct gltf *gltf, const struct gltf_item *node, const char *path,
                      struct model_channel *channel);

/* The same for a JSON pointer of KHR_animation_pointer. */
bool gltf_aim_at_pointer(struct gltf *gltf, const char *pointer, struct model_channel *channel);

/* What follows `step` and a slash at the start of `path`, or NULL. */
const char *gltf_path_after(const char *path, const char *step);
