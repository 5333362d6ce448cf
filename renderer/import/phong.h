/* The materials of OBJ, FBX and COLLADA files, and their conversion to physically based ones. */
#pragma once

#include "renderer/import/import.h"

enum phong_slot { PHONG_COLOR, PHONG_NORMAL, PHONG_EMISSIVE, PHONG_OPACITY, PHONG_SLOT_COUNT };

struct phong_map {
    bool named;     /* by the file, though the image may be missing */
    struct map map; /* without an image until it has been found */
};

/* The numbers are the file's own: colours are sRGB, and nothing has been checked. */
struct phong {
    const char *name; /* in the model, or NULL */
    float diffuse[3], specular[3], emissive[3];
    float shininess, roughness, metallic, opacity;
    bool tints; /* the diffuse colour multiplies the colour map */
    struct phong_map maps[PHONG_SLOT_COUNT];
};

/* One black or white-hot part is a tyre or a lamp; a whole model of them is an exporter's default. */
struct phong_survey {
    bool any_not_black, any_not_glowing;
};

void phong_init(struct phong *phong);

/* Sets where a map lies, from an offset and a scale with v running up. Senseless ones are ignored. */
void phong_place_map(struct map *map, const float offset[2], const float scale[2]);

/* A bump map holds heights or, as Blender writes it, normals. Only its name can tell without decoding it. */
bool phong_names_normals(const char *path);

/* `kind` is such as "specular". */
void phong_warn_unused(struct import *import, const char *kind);

/* Show the survey every material that is used, and then convert them. NULL has failed the import. */
void phong_add_to_survey(struct phong_survey *survey, const struct phong *phong);
const struct material *phong_convert(struct import *import, const struct phong *phong,
                                     const struct phong_survey *survey, bool vertex_colors);
