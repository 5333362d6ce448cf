/* How a 3MF property looks: as one surface, or as one with further layers laid over it. */
#pragma once

#include "renderer/import/3mf/document.h"

/* All that decides a material. It is compared as bytes, and has no padding. */
struct threemf_finish {
    const struct map *texture;
    const struct threemf_display *display;
    const char *name;
    uint8_t rgba[4];  /* white if the vertices have colours */
    uint8_t filament; /* from 1, for a slicer's paint; the rest is then zero */
    uint8_t level;    /* 0 for the surface itself */
    bool multiplies;  /* what lies under it */
    bool varies;      /* its vertices have colours */
};

/* A zeroed finish is that of a triangle without a property. It takes the material of the place where its
 * object is put. */
struct threemf_layer {
    struct threemf_finish finish;
    float colors[3][4]; /* linear, at each corner */
    float uvs[3][2];
};

/* Returns how many layers there are, at least one. A property that points nowhere gets a warning. */
size_t threemf_resolve(struct threemf_document *document, uint32_t part,
                       const struct threemf_property *property,
                       struct threemf_layer layers[THREEMF_MOST_LAYERS]);

/* The finish of a whole object, from the first corner of a layer. */
struct threemf_finish threemf_plain_finish(const struct threemf_layer *layer);

struct threemf_material {
    struct threemf_finish finish;
    struct material *material;
};

/* `materials` is a table of threemf_material, so that each is made once. NULL has failed the import. */
const struct material *threemf_material_of(struct import *import, struct table *materials,
                                           const struct threemf_finish *finish);
