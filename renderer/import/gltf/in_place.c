/* A large glTF's arrays are already as a mesh holds them, and its images are kept as they are, so the model
 * maps the file's pages and copies nothing. */
#include <stdint.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/import/gltf/reader.h"

/* Below this a copy costs next to nothing. */
#define WORTHWHILE_BYTES (4 * MIB)

#define USABLE_SHARE 0.8

static double number_in(const cJSON *object, const char *key) {
    return cJSON_GetNumberValue(json_get(object, key));
}

/* About how many bytes are images or packed 32-bit numbers. Nothing has been checked yet, and what is absent
 * is NaN. */
static double usable_bytes(const struct gltf *gltf) {
    const struct gltf_list *accessors = &gltf->lists[GLTF_ACCESSORS], *views = &gltf->lists[GLTF_VIEWS];
    double bytes = 0;
    for (size_t i = 0; i < gltf->lists[GLTF_IMAGES].count; i++) {
        double index = number_in(gltf->lists[GLTF_IMAGES].items[i].json, "bufferView");
        if (index >= 0 && index < (double)views->count)
            bytes += number_in(views->items[(size_t)index].json, "byteLength");
    }
    for (size_t i = 0; i < accessors->count; i++) {
        const cJSON *accessor = accessors->items[i].json;
        const char *type = cJSON_GetStringValue(json_get(accessor, "type"));
        double index = number_in(accessor, "bufferView");
        if (!type || !(number_in(accessor, "componentType") >= GLTF_UNSIGNED_INT && index >= 0 &&
                       index < (double)views->count))
            continue;
        const cJSON *view = views->items[(size_t)index].json;
        double size = strncmp(type, "VEC", 3) == 0 ? 4.0 * (type[3] - '0') : 4;
        if (!json_get(view, "extensions") && !(number_in(view, "byteStride") > size))
            bytes += size * number_in(accessor, "count");
    }
    return bytes;
}

void gltf_map_in_place(struct gltf *gltf) {
    struct import *import = gltf->import;
    if (!blob_holds(import->blob, import->file->bytes.data) || import->blob->bytes.size < WORTHWHILE_BYTES)
        return;
    double usable = usable_bytes(gltf);
    for (const struct pack_entry *entry = import->files->entries;
         entry < import->files->entries + import->files->count; entry++)
        usable += ending_is_of_image(sniff_ending_of(entry->name)) ? (double)entry->bytes.size : 0;
    /* The mapping keeps alive all that came with the file, so most of that must be of use. */
    if (usable > USABLE_SHARE * (double)import->blob->bytes.size)
        import->model->mapping = blob_retain(import->blob);
}

void *gltf_in_place(const struct gltf *gltf, const struct gltf_accessor *accessor,
                    enum gltf_component component) {
    uintptr_t address = (uintptr_t)accessor->data;
    bool as_is =
        accessor->component == component && accessor->stride == 4 * accessor->width && address % 4 == 0;
    return as_is && blob_holds(gltf->import->model->mapping, accessor->data) ? (void *)accessor->data : NULL;
}
