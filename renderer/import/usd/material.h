/* Materials: which one a prim has, what feeds its inputs, and how they become maps. */
#pragma once

#include "renderer/import/usd/geometry.h"

enum usd_color_space { USD_SPACE_AUTO, USD_SPACE_RAW, USD_SPACE_SRGB };

/* What feeds one input of a surface: a texture, a primvar, or else a value. */
struct usd_input {
    float value[4];
    bool stated;         /* the file gives it in some way */
    const char *primvar; /* that is read, or for a texture that holds its coordinates; may be NULL */
    struct map map;      /* with an image, for a texture; but for its UV set */
    int channel;         /* the one that is read, or -1 for red, green and blue */
    float scale[4], bias[4];
    enum usd_color_space space;
};

/* binding.c */
struct usd_prim *usd_bound_material(const struct usd_prim *prim);

/* network.c */

/* The shader that a material's output, or a shader's input, is connected to. May be NULL. */
const struct usd_prim *usd_connected_shader(const struct usd_prim *prim, const char *attribute);
const char *usd_shader_id(const struct usd_prim *shader);
/* `names` are the input's possible names, without "inputs:" and separated by spaces. */
struct usd_input usd_input(struct usd_reader *reader, const struct usd_prim *shader, const char *names,
                           float otherwise);

/* images.c. Their images cost nothing until they are drawn. NULL has failed the import. */

/* One channel of a new image: a channel of `image`, times `scale`, plus `bias`. Without an image it is 1. The
 * struct has no padding. */
struct usd_channel {
    const struct image_file *image;
    int32_t index;
    float scale, bias;
    uint16_t from_srgb, to_srgb;
};

const struct image_file *usd_mixed_image(struct usd_reader *reader, const struct usd_channel channels[4]);

/* The tiles of a name with "<UDIM>" in it, side by side. NULL, with a warning, if none was sent. */
const struct image_file *usd_tiled_image(struct usd_reader *reader, const struct usd_layer *from,
                                         const char *name, int *columns, int *rows);

/* material.c */

/* Sets a part's material and primvars. `material` may be NULL. */
bool usd_dress(struct usd_reader *reader, struct usd_part *part, const struct usd_prim *prim,
               struct usd_prim *material);
