/* The files that layers name: other layers, packages and images. All are found inside the upload. */
#pragma once

#include "renderer/import/usd/layer.h"

/* From one layer's time codes to another's: time * scale + offset. The scale is above 0. */
struct usd_timing {
    double offset, scale;
};

struct usd_sublayer {
    const struct usd_layer *layer;
    struct usd_timing timing; /* to the first layer of the stack */
};

/* A layer and its sublayers, the strongest first. */
struct usd_stack {
    const struct usd_sublayer *layers;
    size_t count;
};

struct usd_assets {
    struct import *import;
    struct table files, names;
    struct warnings missing; /* the names of layers that were not sent */
};

void usd_assets_init(struct usd_assets *assets, struct import *import);

/* The file that was posted. NULL has failed the import. */
const struct usd_stack *usd_root_stack(struct usd_assets *assets);

/* These give NULL with a warning if the file is missing, and NULL if the import fails. */
const struct usd_stack *usd_stack_named(struct usd_assets *assets, const struct usd_layer *from,
                                        const char *name);
const struct image_file *usd_image_named(struct usd_assets *assets, const struct usd_layer *from,
                                         const char *name);

/* Whether the file was sent. */
bool usd_asset_exists(struct usd_assets *assets, const struct usd_layer *from, const char *name);

/* Time codes a second. */
double usd_time_rate(const struct usd_layer *layer);

/* From the times of `inner`, which the layer `outer` includes by `item`, to where those of `outer` lead. */
struct usd_timing usd_timing_through(const struct usd_sublayer *outer, const struct usd_item *item,
                                     const struct usd_layer *inner);
