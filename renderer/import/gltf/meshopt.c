/* Views under EXT_meshopt_compression and KHR_meshopt_compression. The second adds a filter for colours,
 * which is done here, and a newer coding of vertices, which only meshoptimizer 0.23 and later can decode. */
#include <meshoptimizer.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

enum mode { ATTRIBUTES, TRIANGLES, INDICES };
enum filter { NONE, OCTAHEDRAL, QUATERNION, EXPONENTIAL, COLOR };
enum { NEWER_VERTEX_HEADER = 0xA1 };

static const char *const modes[] = {"ATTRIBUTES", "TRIANGLES", "INDICES", NULL};
static const char *const filters[] = {"NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR", NULL};

/* meshoptimizer asserts all of this. */
static bool is_allowed(enum mode mode, enum filter filter, size_t count, size_t stride) {
    if (mode != ATTRIBUTES)
        return filter == NONE && (stride == 2 || stride == 4) && (mode == INDICES || count % 3 == 0);
    if (filter == OCTAHEDRAL || filter == COLOR)
        return stride == 4 || stride == 8;
    if (filter == QUATERNION)
        return stride == 8;
    return stride > 0 && stride <= 256 && stride % 4 == 0;
}

/* YCoCg, in as many bits as the highest one of the fourth channel marks. Alpha is in the bits below that. */
static void decode_color(uint8_t *element, size_t size) {
    int32_t in[4] = {0}, most = size == 1 ? UINT8_MAX : UINT16_MAX;
    for (size_t i = 0; i < 4; i++)
        memcpy(&in[i], element + i * size, size);
    int32_t full = in[3] ? (int32_t)(UINT32_MAX >> __builtin_clz((unsigned)in[3])) : 1;
    int32_t orange = in[1] > most / 2 ? in[1] - most - 1 : in[1];
    int32_t green = in[2] > most / 2 ? in[2] - most - 1 : in[2];
    const int32_t out[4] = {in[0] + orange - green, in[0] + green, in[0] - orange - green,
                            (in[3] << 1 & full) | (in[3] & 1)};
    for (size_t i = 0; i < 4; i++) {
        int64_t level = out[i] < 0 ? 0 : out[i] > full ? full : out[i];
        uint32_t value = (uint32_t)((level * most + full / 2) / full);
        memcpy(element + i * size, &value, size);
    }
}

static void decode_colors(void *elements, size_t count, size_t stride) {
    for (size_t i = 0; i < count; i++)
        decode_color((uint8_t *)elements + i * stride, stride / 4);
}

/* A file may carry the plain bytes too, for readers without the extension. */
static bool fall_back(struct gltf *gltf, const cJSON *view, const cJSON *compression, struct span *bytes) {
    const struct gltf_item *buffer = gltf_item(gltf, view, "buffer", GLTF_BUFFERS);
    if (buffer && gltf_string(gltf, buffer->json, "uri", NULL))
        return gltf_read_range(gltf, view, bytes);
    return gltf_fail(
        gltf, compression,
        "uses version 1 of meshopt's vertex coding, which this build's meshoptimizer cannot decode; "
        "compress it with EXT_meshopt_compression instead (gltfpack -c)");
}

bool gltf_decompress_view(struct gltf *gltf, const cJSON *view, const cJSON *compression,
                          struct span *bytes) {
    static int (*const decoders[])(void *, size_t, size_t, const unsigned char *, size_t) = {
        meshopt_decodeVertexBuffer, meshopt_decodeIndexBuffer, meshopt_decodeIndexSequence};
    static void (*const unfilters[])(void *, size_t, size_t) = {
        NULL, meshopt_decodeFilterOct, meshopt_decodeFilterQuat, meshopt_decodeFilterExp, decode_colors};
    size_t count = gltf_size(gltf, compression, "count", 0);
    size_t stride = gltf_size(gltf, compression, "byteStride", 0);
    enum mode mode = gltf_word(gltf, compression, "mode", modes);
    enum filter filter = gltf_word(gltf, compression, "filter", filters);
    struct span packed = {0};
    if (!gltf_read_range(gltf, compression, &packed))
        return false;
    if (!is_allowed(mode, filter, count, stride))
        return gltf_fail(gltf, compression,
                         "has a count or a byteStride that its mode and filter do not allow");
    if (MESHOPTIMIZER_VERSION < 230 && mode == ATTRIBUTES && packed.size &&
        packed.data[0] == NEWER_VERTEX_HEADER)
        return fall_back(gltf, view, compression, bytes);
    uint8_t *unpacked = import_borrow(gltf->import, count, stride);
    if (!unpacked)
        return false;
    if (decoders[mode](unpacked, count, stride, packed.data, packed.size) != 0)
        return gltf_fail(gltf, compression, "holds damaged data");
    if (unfilters[filter])
        unfilters[filter](unpacked, count, stride);
    *bytes = (struct span){unpacked, count * stride};
    return true;
}
