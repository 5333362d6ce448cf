/* Images that are made from others when they are drawn: channels mixed into the layout that a map needs, and
 * UDIM tiles side by side. */
#include <libyuv/scale_argb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/usd/material.h"
#include "renderer/util/srgb.h"

/* Tiles are numbered from 1001, ten to a row, from the bottom up. */
enum { FIRST_TILE = 1001, TILE_COLUMNS = 10, TILE_ROWS = 10, LONGEST_ATLAS_SIDE = 8192 };

struct atlas {
    const struct image_file *tiles[TILE_ROWS][TILE_COLUMNS];
    int columns, rows;
};

static int halved(int side, int halvings) {
    return ((side - 1) >> halvings) + 1;
}

static bool allocate(struct image *image, int width, int height, struct problem *problem) {
    *image = (struct image){width, height, .rgba = malloc((size_t)width * (size_t)height * 4)};
    return image->rgba || problem_out_of_memory(problem);
}

/* Radiance is given in sRGB. */
static bool decode_bytes(const struct image_file *file, int halvings, struct image *image,
                         struct problem *problem) {
    struct image decoded;
    if (!image_decode(file, halvings, &decoded, problem))
        return false;
    if (decoded.rgba) {
        *image = decoded;
        return true;
    }
    bool ok = allocate(image, decoded.width, decoded.height, problem);
    for (size_t i = 0; ok && i < (size_t)image->width * (size_t)image->height * 4; i++)
        image->rgba[i] = i % 4 == 3 ? 255 : byte_from_unit(srgb_from_linear(decoded.radiance[i - i / 4]));
    image_destroy(&decoded);
    return ok;
}

static void stretch(const struct image *image, uint8_t *out, int stride, int width, int height) {
    ARGBScale(image->rgba, 4 * image->width, image->width, image->height, out, stride, width, height,
              kFilterBox);
}

static bool decode_at_size(const struct image_file *file, const struct image *like, struct image *image,
                           struct problem *problem) {
    int halvings = 0;
    while (halvings < 3 && halved(file->width, halvings + 1) >= like->width &&
           halved(file->height, halvings + 1) >= like->height)
        halvings++;
    if (!decode_bytes(file, halvings, image, problem))
        return false;
    if (image->width == like->width && image->height == like->height)
        return true;
    struct image decoded = *image;
    bool ok = allocate(image, like->width, like->height, problem);
    if (ok)
        stretch(&decoded, image->rgba, 4 * like->width, like->width, like->height);
    image_destroy(&decoded);
    return ok;
}

static void copy_channel(struct image *out, size_t index, const struct image *source,
                         const struct usd_channel *channel) {
    bool from_srgb = channel->from_srgb || (channel->image->hdr && channel->index != 3);
    uint8_t table[256];
    for (int byte = 0; byte < 256; byte++) {
        float value = (float)byte / 255;
        value = (from_srgb ? linear_from_srgb(value) : value) * channel->scale + channel->bias;
        table[byte] = byte_from_unit(channel->to_srgb && value > 0 ? srgb_from_linear(value) : value);
    }
    const uint8_t *from = source->rgba + channel->index;
    uint8_t *to = out->rgba + index;
    for (size_t at = 0, size = (size_t)out->width * (size_t)out->height * 4; at < size; at += 4)
        to[at] = table[from[at]];
}

static bool mix(const struct image_file *file, int halvings, struct image *image, struct problem *problem) {
    const struct usd_channel *channels = file->recipe;
    if (!allocate(image, halved(file->width, halvings), halved(file->height, halvings), problem))
        return false;
    memset(image->rgba, 255, (size_t)image->width * (size_t)image->height * 4);
    bool done[4] = {false};
    for (size_t i = 0; i < 4; i++) {
        struct image source;
        if (done[i] || !channels[i].image)
            continue;
        if (!decode_at_size(channels[i].image, image, &source, problem)) {
            image_destroy(image);
            return false;
        }
        for (size_t k = i; k < 4; k++) {
            if (channels[k].image == channels[i].image)
                copy_channel(image, k, &source, &channels[k]);
            done[k] |= channels[k].image == channels[i].image;
        }
        image_destroy(&source);
    }
    return true;
}

static bool lay_tiles(const struct image_file *file, int halvings, struct image *image,
                      struct problem *problem) {
    const struct atlas *atlas = file->recipe;
    struct image cell = {.width = file->width / atlas->columns, .height = file->height / atlas->rows}, tile;
    (void)halvings; /* an odd cell would not halve as the whole does */
    if (!allocate(image, file->width, file->height, problem))
        return false;
    memset(image->rgba, 255, (size_t)image->width * (size_t)image->height * 4);
    for (int i = 0; i < atlas->rows * atlas->columns; i++) {
        int row = i / atlas->columns, column = i % atlas->columns;
        if (!atlas->tiles[row][column])
            continue;
        if (!decode_at_size(atlas->tiles[row][column], &cell, &tile, problem)) {
            image_destroy(image);
            return false;
        }
        size_t corner =
            (size_t)(atlas->rows - 1 - row) * cell.height * image->width + (size_t)column * cell.width;
        stretch(&tile, image->rgba + 4 * corner, 4 * image->width, cell.width, cell.height);
        image_destroy(&tile);
    }
    return true;
}

/* The one image for this recipe. `sketch` has all but its key and recipe. */
static const struct image_file *keep(struct usd_reader *reader, struct image_file sketch, const void *recipe,
                                     size_t size) {
    struct import *import = reader->import;
    const void **made = usd_made(reader, &reader->images, recipe, size);
    if (!made || *made)
        return made ? *made : NULL;
    struct image_file *image = IMPORT_KEEP(import, struct image_file, 1);
    void *kept = import_keep(import, size, 1);
    if (!image || !kept)
        return NULL;
    *image = sketch;
    image->recipe = memcpy(kept, recipe, size);
    image->key = digest_derive(import->key, "made image", &reader->images.count, sizeof reader->images.count);
    return *made = image;
}

static void cover(struct image_file *sketch, const struct image_file *source) {
    sketch->name = source->name;
    sketch->width = source->width > sketch->width ? source->width : sketch->width;
    sketch->height = source->height > sketch->height ? source->height : sketch->height;
}

const struct image_file *usd_mixed_image(struct usd_reader *reader, const struct usd_channel channels[4]) {
    struct image_file sketch = {.has_alpha = channels[3].image != NULL, .compute = mix};
    for (size_t i = 0; i < 4; i++)
        if (channels[i].image)
            cover(&sketch, channels[i].image);
    return keep(reader, sketch, channels, 4 * sizeof *channels);
}

static int atlas_side(int cell, int count) {
    return count * (cell > LONGEST_ATLAS_SIDE / count ? LONGEST_ATLAS_SIDE / count : cell);
}

const struct image_file *usd_tiled_image(struct usd_reader *reader, const struct usd_layer *from,
                                         const char *name, int *columns, int *rows) {
    struct atlas atlas = {.columns = 1, .rows = 1};
    struct image_file sketch = {.compute = lay_tiles};
    const char *marker = strstr(name, "<UDIM>");
    for (int i = 0; i < TILE_ROWS * TILE_COLUMNS; i++) {
        char tile[1024];
        snprintf(tile, sizeof tile, "%.*s%d%s", (int)(marker - name), name, FIRST_TILE + i,
                 marker + strlen("<UDIM>"));
        struct usd_assets *assets = &reader->stage.assets;
        const struct image_file *image =
            usd_asset_exists(assets, from, tile) ? usd_image_named(assets, from, tile) : NULL;
        if (!image)
            continue;
        atlas.tiles[i / TILE_COLUMNS][i % TILE_COLUMNS] = image;
        atlas.rows = i / TILE_COLUMNS + 1;
        atlas.columns = i % TILE_COLUMNS < atlas.columns ? atlas.columns : i % TILE_COLUMNS + 1;
        sketch.has_alpha |= image->has_alpha;
        cover(&sketch, image);
    }
    if (!sketch.width) {
        import_warn_missing(reader->import, "texture", name);
        return NULL;
    }
    sketch.width = atlas_side(sketch.width, *columns = atlas.columns);
    sketch.height = atlas_side(sketch.height, *rows = atlas.rows);
    return keep(reader, sketch, &atlas, sizeof atlas);
}
