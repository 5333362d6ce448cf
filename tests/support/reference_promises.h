/* What is promised of a file that can name others: a USD layer or a STEP file. */
#pragma once

#include <string.h>

#include "protocol/files/references.h"
#include "tests/support/model_promises.h"

static inline void note_empty_name(void *context, const char *text) {
    *(bool *)context |= strlen(text) == 0;
}

/* A PNG of two pixels, with alpha. */
static inline struct span tiny_png(void) {
    static const uint8_t png[] = {
        0x89, 0x50, 0x4E, 0x47, 0x0D, 0x0A, 0x1A, 0x0A, 0x00, 0x00, 0x00, 0x0D, 0x49, 0x48, 0x44,
        0x52, 0x00, 0x00, 0x00, 0x02, 0x00, 0x00, 0x00, 0x01, 0x08, 0x06, 0x00, 0x00, 0x00, 0xF4,
        0x22, 0x7F, 0x8A, 0x00, 0x00, 0x00, 0x11, 0x49, 0x44, 0x41, 0x54, 0x78, 0x9C, 0x63, 0xF8,
        0xCF, 0xC0, 0xD0, 0xF0, 0xBF, 0x81, 0xA1, 0x01, 0x00, 0x10, 0x7D, 0x03, 0x7F, 0x57, 0xA5,
        0xFD, 0xA9, 0x00, 0x00, 0x00, 0x00, 0x49, 0x45, 0x4E, 0x44, 0xAE, 0x42, 0x60, 0x82};
    return (struct span){png, sizeof png};
}

/* The images that a material computes from others must decode, at the size that they state. */
static inline bool computed_maps_decode(const struct material *material) {
    bool ok = true;
    for (size_t slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct image_file *file = material->maps[slot].image;
        struct image image = {0};
        if (file && file->compute && file->width * file->height < 1000)
            ok &= image_decode(file, 0, &image, &(struct problem){0}) ? image.width == file->width
                                                                      : !image.rgba;
        image_destroy(&image);
    }
    return ok;
}

/* Reads the bytes with two images beside them, and with a copy of themselves as "part.usd" and "part.stp". */
static inline bool assembly_keeps_its_promises(struct span bytes) {
    bool empty_name = false;
    references_scan(bytes, sniff(bytes, NULL), note_empty_name, &empty_name);
    struct arena arena = {0};
    struct span copy = {arena_copy(&arena, bytes.data, bytes.size), bytes.size};
    struct pack_entry entries[] = {{"main", bytes},
                                   {"part.usd", copy},
                                   {"part.stp", copy},
                                   {"a.png", tiny_png()},
                                   {"b.1002.png", tiny_png()}};
    struct problem problem = {0};
    struct model *model = model_import(entries, &(struct pack){entries, COUNT_OF(entries), NULL}, NULL,
                                       &(struct digest){{1}}, &problem);
    bool kept = model ? model_is_sound(model) : problem.status == 422 && *problem.detail;
    for (size_t i = 0; model && i < model->node_count; i++)
        if (model->nodes[i].mesh)
            kept &= computed_maps_decode(model->nodes[i].mesh->primitives[0].material);
    model_destroy(model);
    arena_destroy(&arena);
    return kept && !empty_name;
}
