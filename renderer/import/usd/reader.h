/* What the parts that turn a stage into a model share. */
#pragma once

#include "renderer/import/node_list.h"
#include "renderer/import/usd/samples.h"

struct usd_made {
    struct digest key;
    const void *thing;
};

struct usd_reader {
    struct import *import;
    struct usd_stage stage;
    struct node_list nodes;
    struct buffer channels;
    struct table meshes, materials, names, images; /* of struct usd_made */
    struct table positions;
    double origin, rate; /* seconds are (time code - origin) / rate */
    size_t key_count, instance_count;
};

/* reader.c */

void usd_reader_init(struct usd_reader *reader);
/* Hands the nodes, cameras and clip to the model. */
bool usd_reader_finish(struct usd_reader *reader);

/* Where to keep what is made from `recipe`, whose bytes are compared. NULL has failed the import. */
const void **usd_made(struct usd_reader *reader, struct table *table, const void *recipe, size_t size);

/* Counts against the limit. */
bool usd_count_keys(struct usd_reader *reader, size_t count);
/* A linear channel with room for its keys, or NULL. It lasts until another is added. */
struct model_channel *usd_add_channel(struct usd_reader *reader, int32_t node, enum channel_path path,
                                      size_t key_count, size_t width);
void usd_set_key(const struct usd_reader *reader, struct model_channel *channel, size_t key, double time,
                 const double *value);

/* 0 in place of what a float cannot hold. */
float usd_float(double number);

/* Where a name is in a list of them; -1 if it is not there. */
ptrdiff_t usd_position(struct usd_reader *reader, const struct usd_value *names, const char *name,
                       size_t length);

/* transform.c */

/* The prim's node, which is made, with those above it, when it is first asked for. -1 after a failure. */
int32_t usd_node_of(struct usd_reader *reader, struct usd_prim *prim);
bool usd_rest_matrix(struct usd_prim *prim, double matrix[16]);
/* False if it is never seen, or is only a stand-in or a guide. */
bool usd_is_drawn(const struct usd_prim *prim);

/* mesh.c */

bool usd_is_geometry(const struct usd_prim *prim);
/* NULL if there is nothing to draw, or after a failure. The skin, the weights and their animation go to
 * `node`; if that is -1 the mesh is left rigid. */
const struct model_mesh *usd_mesh(struct usd_reader *reader, struct usd_prim *prim, int32_t node);

/* instancer.c */

bool usd_add_instancer(struct usd_reader *reader, struct usd_prim *prim);
