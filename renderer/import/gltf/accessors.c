/* Typed arrays in views: interleaved, normalised and sparse. Nothing in a file need be aligned. */
#include <math.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "glTF's numbers are copied as they are");

static const char *const type_names[] = {"SCALAR", "VEC2", "VEC3", "VEC4", "MAT2", "MAT3", "MAT4", NULL};
static const size_t type_widths[] = {1, 2, 3, 4, 4, 9, 16};

/* From GLTF_BYTE on. glTF has no use for the fifth. */
static const struct component {
    size_t size;
    float largest;
} components[] = {{1, INT8_MAX}, {1, UINT8_MAX},         {2, INT16_MAX}, {2, UINT16_MAX},
                  {0, 0},        {4, (float)UINT32_MAX}, {4, 1}};

static size_t element_size(const struct gltf_accessor *accessor) {
    return accessor->width * components[accessor->component - GLTF_BYTE].size;
}

static bool read_component(struct gltf *gltf, struct gltf_accessor *accessor) {
    size_t code = gltf_size(gltf, accessor->json, "componentType", 0);
    if (code < GLTF_BYTE || code > GLTF_FLOAT || !components[code - GLTF_BYTE].size)
        return gltf_fail(gltf, accessor->json, "needs a componentType from 5120 to 5123, 5125 or 5126");
    accessor->component = (enum gltf_component)code;
    accessor->divisor =
        gltf_flag(gltf, accessor->json, "normalized") ? components[code - GLTF_BYTE].largest : 1;
    return true;
}

/* Finds the elements in the view that `json` names, if it names one. */
static bool locate(struct gltf *gltf, const cJSON *json, struct gltf_accessor *accessor) {
    size_t offset = gltf_size(gltf, json, "byteOffset", 0);
    const struct gltf_view *view = gltf_view(gltf, json);
    size_t size = element_size(accessor);
    accessor->stride = view && view->stride ? view->stride : size;
    if (!view || accessor->count == 0)
        return gltf_ok(gltf);
    if (accessor->stride < size)
        return gltf_fail(gltf, json, "has elements of %zu bytes, in a view whose byteStride is %zu", size,
                         view->stride);
    size_t room = offset < view->bytes.size ? view->bytes.size - offset : 0;
    if ((uint64_t)(accessor->count - 1) * accessor->stride + size > room)
        return gltf_fail(
            gltf, json,
            "runs past the end of its buffer view: %zu elements of %zu bytes from byte %zu, of %zu",
            accessor->count, accessor->stride, offset, view->bytes.size);
    accessor->data = view->bytes.data + offset;
    return true;
}

static bool locate_sparse_part(struct gltf *gltf, const cJSON *json, struct gltf_accessor *part) {
    part->json = json;
    part->data = NULL;
    return gltf_require(gltf, json, "bufferView") && locate(gltf, json, part);
}

/* Makes a dense copy, so that nothing else need know of sparseness. */
static bool apply_sparse(struct gltf *gltf, const cJSON *sparse, struct gltf_accessor *accessor) {
    struct gltf_accessor places = {.json = gltf_object(gltf, sparse, "indices"), .width = 1};
    struct gltf_accessor values = *accessor;
    places.count = values.count = gltf_size(gltf, sparse, "count", 0);
    if (!gltf_require(gltf, sparse, "indices") || !gltf_require(gltf, sparse, "values") ||
        !read_component(gltf, &places) || !locate_sparse_part(gltf, places.json, &places) ||
        !locate_sparse_part(gltf, gltf_object(gltf, sparse, "values"), &values))
        return false;
    size_t size = element_size(accessor);
    uint32_t *indices = IMPORT_BORROW(gltf->import, uint32_t, places.count);
    uint8_t *dense = import_borrow(gltf->import, accessor->count, size);
    if (!indices || !dense || !gltf_indices(gltf, &places, indices))
        return false;
    for (size_t i = 0; accessor->data && i < accessor->count; i++)
        memcpy(dense + i * size, accessor->data + i * accessor->stride, size);
    for (size_t i = 0; values.data && i < values.count; i++) {
        if (indices[i] >= accessor->count)
            return gltf_fail(gltf, sparse, "has index %u, out of range for %zu elements", indices[i],
                             accessor->count);
        memcpy(dense + indices[i] * size, values.data + i * values.stride, size);
    }
    accessor->data = dense;
    accessor->stride = size;
    return true;
}

static void *read_accessor(struct gltf *gltf, const struct gltf_item *item) {
    struct gltf_accessor *accessor = IMPORT_BORROW(gltf->import, struct gltf_accessor, 1);
    if (!accessor || !gltf_require(gltf, item->json, "type") || !gltf_require(gltf, item->json, "count"))
        return NULL;
    accessor->json = item->json;
    accessor->count = gltf_size(gltf, item->json, "count", 0);
    accessor->width = type_widths[gltf_word(gltf, item->json, "type", type_names)];
    const cJSON *sparse = gltf_object(gltf, item->json, "sparse");
    bool ok = read_component(gltf, accessor) && locate(gltf, item->json, accessor) &&
              (!sparse || apply_sparse(gltf, sparse, accessor));
    return ok ? accessor : NULL;
}

struct gltf_accessor *gltf_accessor(struct gltf *gltf, const cJSON *object, const char *key) {
    return gltf_once(gltf, gltf_item(gltf, object, key, GLTF_ACCESSORS), read_accessor);
}

static inline uint32_t unsigned_at(const uint8_t *bytes, size_t size) {
    uint32_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

static inline float float_at(const uint8_t *element, size_t i, enum gltf_component component) {
    float value;
    switch (component) {
    case GLTF_BYTE:
        return (int8_t)element[i];
    case GLTF_UNSIGNED_BYTE:
        return element[i];
    case GLTF_SHORT:
        return (int16_t)unsigned_at(element + 2 * i, 2);
    case GLTF_UNSIGNED_SHORT:
        return (float)unsigned_at(element + 2 * i, 2);
    case GLTF_UNSIGNED_INT:
        return (float)unsigned_at(element + 4 * i, 4);
    default:
        memcpy(&value, element + 4 * i, sizeof value);
        return value;
    }
}

static void convert(struct gltf_accessor *accessor, float *out, size_t width) {
    const struct gltf_accessor from = *accessor; /* a copy that the stores to `out` cannot alias */
    for (size_t i = 0; i < from.count; i++, out += width) {
        for (size_t k = 0; k < from.width; k++) {
            float value = float_at(from.data + i * from.stride, k, from.component);
            if (!isfinite(value)) {
                accessor->had_non_finite = true;
                value = 0;
            }
            /* Both of the two lowest signed values mean -1. */
            if (from.divisor != 1)
                value = value < -from.divisor ? -1 : value / from.divisor;
            out[k] = value;
        }
        if (from.width < width)
            out[from.width] = 1;
    }
}

/* One more in an exponent of all ones carries into the sign's place. With no branch, blocks are vectorised.
 */
static bool all_finite(const uint8_t *floats, size_t count) {
    enum { BLOCK = 16 };
    uint32_t carries = 0;
    size_t i = 0;
    for (; i + BLOCK <= count; i += BLOCK)
        for (size_t k = 0; k < BLOCK; k++)
            carries |= (unsigned_at(floats + 4 * (i + k), 4) & 0x7F800000) + 0x00800000;
    for (; i < count; i++)
        carries |= (unsigned_at(floats + 4 * i, 4) & 0x7F800000) + 0x00800000;
    return !(carries >> 31);
}

static float *keep_floats(struct gltf *gltf, struct gltf_accessor *accessor, size_t width) {
    size_t count = accessor->count * width;
    bool as_is = accessor->data && accessor->component == GLTF_FLOAT && accessor->divisor == 1 &&
                 accessor->width == width && accessor->stride == width * sizeof(float) &&
                 all_finite(accessor->data, count);
    float *floats = as_is ? gltf_in_place(gltf, accessor, GLTF_FLOAT) : NULL;
    if (floats)
        return floats;
    floats = IMPORT_KEEP(gltf->import, float, count);
    if (floats && as_is)
        memcpy(floats, accessor->data, count * sizeof *floats);
    else if (floats && accessor->data)
        convert(accessor, floats, width);
    return floats;
}

float *gltf_floats(struct gltf *gltf, struct gltf_accessor *accessor, size_t width, bool pad) {
    if (!accessor)
        return NULL;
    if (accessor->width != width && !(pad && accessor->width + 1 == width)) {
        gltf_fail(gltf, accessor->json,
                  "has the wrong type: its elements are used with %zu components, and have %zu", width,
                  accessor->width);
        return NULL;
    }
    if (accessor->floats && accessor->float_width == width)
        return accessor->floats;
    accessor->floats = keep_floats(gltf, accessor, width);
    accessor->float_width = width;
    return accessor->floats;
}

bool gltf_indices(struct gltf *gltf, const struct gltf_accessor *accessor, uint32_t *out) {
    enum gltf_component component = accessor->component;
    if (accessor->width != 1 || component == GLTF_FLOAT)
        return gltf_fail(gltf, accessor->json, "is used for indices, and so must hold scalar integers");
    const struct gltf_accessor from = *accessor; /* a copy that the stores to `out` cannot alias */
    size_t size = element_size(accessor);
    if (!from.data)
        memset(out, 0, from.count * sizeof *out);
    for (size_t i = 0; from.data && i < from.count; i++) {
        const uint8_t *element = from.data + i * from.stride;
        if (size == 4)
            out[i] = unsigned_at(element, 4);
        else
            out[i] = size == 2 ? unsigned_at(element, 2) : *element;
    }
    return true;
}
