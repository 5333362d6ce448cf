/* A large GLB's arrays are already as a mesh holds them, so the model maps the file's pages and copies
 * nothing. */
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "renderer/import/gltf/reader.h"

/* Below this a copy costs next to nothing. */
#define WORTHWHILE_BYTES (4 * MIB)

static double number_in(const cJSON *object, const char *key) {
    return cJSON_GetNumberValue(json_get(object, key));
}

/* About how many bytes are packed 32-bit numbers. Nothing has been checked yet, and what is absent is NaN. */
static double usable_bytes(const struct gltf *gltf) {
    const struct gltf_list *accessors = &gltf->lists[GLTF_ACCESSORS], *views = &gltf->lists[GLTF_VIEWS];
    double bytes = 0;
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
    struct span file = import->file->bytes;
    /* The mapping keeps all of the file alive, and all of a pack that it is in, so most must be of use. */
    if (gltf->binary.size < WORTHWHILE_BYTES || import->files->count > 1 ||
        !(usable_bytes(gltf) > 0.8 * (double)file.size))
        return;
    size_t lead = (uintptr_t)file.data % (size_t)sysconf(_SC_PAGESIZE), size = lead + file.size;
    /* With an old size of 0 this maps shared pages a second time, and fails for any other memory. */
    uint8_t *pages = mremap((void *)(file.data - lead), 0, size, MREMAP_MAYMOVE);
    if (pages == MAP_FAILED)
        return;
    import->model->mapping = (struct span){pages, size};
    import->model->arena.used += size;
    gltf->binary.data = pages + lead + (gltf->binary.data - file.data);
}

void *gltf_in_place(const struct gltf *gltf, const struct gltf_accessor *accessor,
                    enum gltf_component component) {
    struct span mapping = gltf->import->model->mapping;
    uintptr_t address = (uintptr_t)accessor->data;
    bool as_is =
        accessor->component == component && accessor->stride == 4 * accessor->width && address % 4 == 0;
    return as_is && address - (uintptr_t)mapping.data < mapping.size ? (void *)accessor->data : NULL;
}
