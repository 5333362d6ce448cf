/* Imports a model of several files from one run of bytes, so that a fuzzer or a test can vary them all. Form
 * feeds part the files. */
#pragma once

#include <string.h>

#include "renderer/import/archive.h"
#include "tests/support/model_promises.h"

/* A TGA of two pixels, of which one is transparent. */
static const uint8_t small_image[] = {0, 0, 2, 0,  0, 0, 0, 0,   0,   0,   0, 0, 2,
                                      0, 1, 0, 32, 8, 0, 0, 255, 255, 255, 0, 0, 0};

static inline void split_parts(struct span bytes, struct pack_entry *entries, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const uint8_t *end = bytes.size ? memchr(bytes.data, '\f', bytes.size) : NULL;
        entries[i].bytes = (struct span){bytes.data, end ? (size_t)(end - bytes.data) : bytes.size};
        size_t taken = entries[i].bytes.size + (end != NULL);
        bytes = (struct span){bytes.data + taken, bytes.size - taken};
    }
}

/* An OBJ file, and then its library. NULL with no problem if it would be taken for another format. */
static inline struct model *obj_from_parts(struct span bytes, struct problem *problem) {
    struct pack_entry entries[] = {
        {.name = "a.obj"}, {.name = "a.mtl"}, {"a.tga", {small_image, sizeof small_image}}};
    split_parts(bytes, entries, 2);
    if (sniff(entries->bytes, entries->name) != KIND_OBJ)
        return NULL;
    return model_import(entries, &(struct pack){.entries = entries, .count = 3}, NULL, &(struct digest){{1}},
                        problem);
}

/* The parts named here, in their order. An empty one is left out. */
static inline bool threemf_from_parts(struct span bytes, struct buffer *zip) {
    struct pack_entry entries[] = {{.name = "3D/3dmodel.model"},
                                   {.name = "3D/other.model"},
                                   {.name = "Metadata/model_settings.config"},
                                   {.name = "Metadata/project_settings.config"},
                                   {.name = "Metadata/Slic3r_PE_model.config"},
                                   {.name = "Metadata/Slic3r_PE.config"},
                                   {.name = "_rels/.rels"},
                                   {"3D/a.tga", {small_image, sizeof small_image}}};
    split_parts(bytes, entries, COUNT_OF(entries) - 1);
    struct pack pack = {.entries = entries, .count = 1};
    for (size_t i = 1; i < COUNT_OF(entries); i++)
        if (entries[i].bytes.size)
            entries[pack.count++] = entries[i];
    return archive_pack(&pack, zip);
}

static inline bool obj_keeps_its_promises(const void *bytes, size_t size) {
    struct problem problem = {0};
    struct model *model = obj_from_parts((struct span){bytes, size}, &problem);
    bool kept = model ? model_is_sound(model) : !problem.status || (problem.status == 422 && *problem.detail);
    model_destroy(model);
    return kept;
}

static inline bool threemf_keeps_its_promises(const void *bytes, size_t size) {
    struct buffer zip = {0};
    bool kept =
        threemf_from_parts((struct span){bytes, size}, &zip) && import_keeps_its_promises(zip.data, zip.size);
    buffer_destroy(&zip);
    return kept;
}
