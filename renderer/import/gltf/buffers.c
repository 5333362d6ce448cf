/* Buffers and their views. */
#include "protocol/util/base64.h"
#include "renderer/import/gltf/reader.h"

bool gltf_data_uri(struct gltf *gltf, const cJSON *object, const char *uri, struct span *bytes) {
    struct problem problem;
    return data_uri_decode(uri, &gltf->import->scratch, bytes, &problem) ||
           gltf_fail(gltf, object, "has a data URI that cannot be decoded: %s", problem.detail);
}

static bool find_buffer(struct gltf *gltf, const struct gltf_item *item, struct span *bytes) {
    const char *uri = gltf_string(gltf, item->json, "uri", NULL);
    if (!uri) {
        *bytes = gltf->binary;
        return (item->index == 0 && bytes->data) ||
               gltf_fail(gltf, item->json, "has no \"uri\", and there is no binary chunk for it");
    }
    if (data_uri_is(uri))
        return gltf_data_uri(gltf, item->json, uri, bytes);
    const struct pack_entry *entry = import_side_file(gltf->import, gltf->import->file->name, uri);
    if (!entry)
        return import_fail(
            gltf->import,
            "its buffer \"%.200s\" is missing; send it with the model, in a form or a ZIP archive", uri);
    *bytes = entry->bytes;
    return true;
}

static void *read_buffer(struct gltf *gltf, const struct gltf_item *item) {
    struct span *bytes = IMPORT_BORROW(gltf->import, struct span, 1);
    if (!bytes || !find_buffer(gltf, item, bytes))
        return NULL;
    size_t declared = gltf_size(gltf, item->json, "byteLength", bytes->size);
    if (declared > bytes->size)
        gltf_fail(gltf, item->json, "is truncated: it has %zu of the %zu bytes that it declares", bytes->size,
                  declared);
    return bytes;
}

bool gltf_read_range(struct gltf *gltf, const cJSON *json, struct span *range) {
    gltf_require(gltf, json, "buffer");
    gltf_require(gltf, json, "byteLength");
    size_t offset = gltf_size(gltf, json, "byteOffset", 0);
    size_t length = gltf_size(gltf, json, "byteLength", 0);
    const struct span *buffer = gltf_once(gltf, gltf_item(gltf, json, "buffer", GLTF_BUFFERS), read_buffer);
    if (!buffer)
        return false;
    if (offset > buffer->size || length > buffer->size - offset)
        return gltf_fail(gltf, json, "runs past the end of its buffer: %zu bytes from byte %zu, of %zu",
                         length, offset, buffer->size);
    *range = (struct span){buffer->data + offset, length};
    return true;
}

static void *read_view(struct gltf *gltf, const struct gltf_item *item) {
    struct gltf_view *view = IMPORT_BORROW(gltf->import, struct gltf_view, 1);
    if (!view)
        return NULL;
    view->stride = gltf_size(gltf, item->json, "byteStride", 0);
    const cJSON *compression = gltf_extension(gltf, item->json, "EXT_meshopt_compression");
    if (!compression)
        compression = gltf_extension(gltf, item->json, "KHR_meshopt_compression");
    bool ok = compression ? gltf_decompress_view(gltf, item->json, compression, &view->bytes)
                          : gltf_read_range(gltf, item->json, &view->bytes);
    return ok ? view : NULL;
}

const struct gltf_view *gltf_view(struct gltf *gltf, const cJSON *object) {
    return gltf_once(gltf, gltf_item(gltf, object, "bufferView", GLTF_VIEWS), read_view);
}
