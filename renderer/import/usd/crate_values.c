/* A crate's values. Each is represented by eight bytes: three flags, a type, and either the value itself or
 * its place in the file. */
#include <math.h>
#include <string.h>

#include "renderer/import/usd/crate.h"

#define IS_ARRAY ((uint64_t)1 << 63)
#define IS_INLINE ((uint64_t)1 << 62)
#define IS_COMPRESSED ((uint64_t)1 << 61)
#define IS_ARRAY_EDIT ((uint64_t)1 << 60)
#define PAYLOAD_OF(representation) ((representation) & (((uint64_t)1 << 48) - 1))
#define TYPE_OF(representation) ((representation) >> 48 & 0xFF)

/* Shorter arrays are stored plainly, whatever their flag says. */
enum { FEWEST_COMPRESSED = 16 };

enum {
    TYPE_STRING = 10,
    TYPE_TOKEN = 11,
    TYPE_ASSET = 12,
    TYPE_PATH_LIST = 34,
    TYPE_REFERENCE_LIST = 35,
    TYPE_TOKEN_VECTOR = 41,
    TYPE_SELECTIONS = 45,
    TYPE_SAMPLES = 46,
    TYPE_PAYLOAD = 47,
    TYPE_DOUBLE_VECTOR = 48,
    TYPE_OFFSET_VECTOR = 49,
    TYPE_STRING_VECTOR = 50,
    TYPE_PAYLOAD_LIST = 55,
};

enum scalar { BYTE, INT, LONG, HALF, FLOAT, DOUBLE };

static const struct {
    size_t size;
    enum usd_type storage;
} scalars[] = {[BYTE] = {1, USD_INTS},   [INT] = {4, USD_INTS},     [LONG] = {8, USD_INTS},
               [HALF] = {2, USD_FLOATS}, [FLOAT] = {4, USD_FLOATS}, [DOUBLE] = {8, USD_DOUBLES}};

struct layout {
    enum scalar scalar;
    unsigned width;
    unsigned rows; /* of a matrix */
};

/* The numeric types: scalars, matrices, quaternions, vectors, a specifier and a time code. */
static const struct layout layouts[] = {
    [1] = {BYTE, 1, 0},    [2] = {BYTE, 1, 0},    [3] = {INT, 1, 0},     [4] = {INT, 1, 0},
    [5] = {LONG, 1, 0},    [6] = {LONG, 1, 0},    [7] = {HALF, 1, 0},    [8] = {FLOAT, 1, 0},
    [9] = {DOUBLE, 1, 0},  [13] = {DOUBLE, 4, 2}, [14] = {DOUBLE, 9, 3}, [15] = {DOUBLE, 16, 4},
    [16] = {DOUBLE, 4, 0}, [17] = {FLOAT, 4, 0},  [18] = {HALF, 4, 0},   [19] = {DOUBLE, 2, 0},
    [20] = {FLOAT, 2, 0},  [21] = {HALF, 2, 0},   [22] = {INT, 2, 0},    [23] = {DOUBLE, 3, 0},
    [24] = {FLOAT, 3, 0},  [25] = {HALF, 3, 0},   [26] = {INT, 3, 0},    [27] = {DOUBLE, 4, 0},
    [28] = {FLOAT, 4, 0},  [29] = {HALF, 4, 0},   [30] = {INT, 4, 0},    [42] = {INT, 1, 0},
    [56] = {DOUBLE, 1, 0},
};

static const struct usd_value blocked = {.type = USD_BLOCKED};

static float float_from_half(unsigned half) {
    int exponent = (int)(half >> 10 & 31);
    float fraction = (float)(half & 1023);
    float size = exponent == 31 ? (fraction != 0 ? NAN : INFINITY)
                 : exponent     ? ldexpf(fraction + 1024, exponent - 25)
                                : ldexpf(fraction, -24);
    return half & 0x8000 ? -size : size;
}

static size_t stored_size(enum scalar scalar) {
    return scalar == DOUBLE ? sizeof(double) : sizeof(float);
}

/* Numbers as the file has them, to numbers as a value holds them. */
static void *convert(struct crate *crate, const uint8_t *bytes, size_t count, enum scalar scalar) {
    void *numbers = bytes ? import_borrow(crate->import, count, stored_size(scalar)) : NULL;
    if (!numbers || scalars[scalar].size == stored_size(scalar))
        return numbers ? memcpy(numbers, bytes, count * stored_size(scalar)) : NULL;
    for (size_t i = 0; i < count; i++, bytes += scalars[scalar].size) {
        if (scalar == HALF)
            ((float *)numbers)[i] = float_from_half(bytes[0] | (unsigned)bytes[1] << 8);
        else
            memcpy((int32_t *)numbers + i, bytes, scalar == BYTE ? 1 : sizeof(int32_t));
    }
    return numbers;
}

static const struct usd_value *read_plain(struct crate *crate, struct layout layout, uint64_t count) {
    const uint8_t *bytes = crate_take(crate, count, layout.width * scalars[layout.scalar].size);
    return usd_value_new(crate->import, scalars[layout.scalar].storage,
                         convert(crate, bytes, count * layout.width, layout.scalar), count, layout.width);
}

/* What fits four bytes is there as it is. A double is there as a float, and a vector or a diagonal matrix as
 * a signed byte for each number. */
static const struct usd_value *read_inline(struct crate *crate, struct layout layout, uint64_t payload) {
    const uint8_t bytes[4] = {payload & 255, payload >> 8 & 255, payload >> 16 & 255, payload >> 24 & 255};
    if (layout.width == 1 && scalars[layout.scalar].size == 8)
        layout.scalar = layout.scalar == LONG ? INT : FLOAT;
    if (layout.width * scalars[layout.scalar].size <= sizeof bytes)
        return usd_value_new(crate->import, scalars[layout.scalar].storage,
                             convert(crate, bytes, layout.width, layout.scalar), 1, layout.width);
    float *numbers = IMPORT_BORROW(crate->import, float, layout.width);
    for (size_t i = 0; numbers && i < (layout.rows ? layout.rows : layout.width); i++)
        numbers[i * (layout.rows + 1)] = (int8_t)bytes[i];
    return usd_value_new(crate->import, USD_FLOATS, numbers, 1, layout.width);
}

/* Floats are compressed as integers, if they are all whole; or as indices into a table of the few there are.
 */
static const struct usd_value *read_compressed_floats(struct crate *crate, struct layout layout,
                                                      uint64_t count) {
    uint64_t method = crate_number(crate, 1);
    if (method == 'i')
        return usd_value_new(crate->import, USD_INTS, crate_integers(crate, count, 4), count, 1);
    if (method != 't')
        crate_damaged(crate, "an array is compressed in an unknown way");
    const struct usd_value *table = read_plain(crate, layout, crate_number(crate, 4));
    const int32_t *indices = table ? crate_integers(crate, count, 4) : NULL;
    size_t size = stored_size(layout.scalar);
    uint8_t *numbers = indices ? import_borrow(crate->import, count, size) : NULL;
    for (size_t i = 0; numbers && i < count; i++) {
        if ((uint32_t)indices[i] >= table->count) {
            crate_damaged(crate, "an array's index is out of range");
            return NULL;
        }
        memcpy(numbers + i * size, (const uint8_t *)table->data + (uint32_t)indices[i] * size, size);
    }
    return usd_value_new(crate->import, scalars[layout.scalar].storage, numbers, count, 1);
}

static uint64_t read_length(struct crate *crate, uint64_t representation) {
    if (!(representation & IS_ARRAY))
        return 1;
    if (PAYLOAD_OF(representation) == 0)
        return 0;
    if (crate->version < CRATE_VERSION(0, 5))
        crate_number(crate, 4); /* its rank */
    return crate_number(crate, crate->version < CRATE_VERSION(0, 7) ? 4 : 8);
}

static const struct usd_value *read_numbers(struct crate *crate, struct layout layout,
                                            uint64_t representation) {
    if ((representation & (IS_INLINE | IS_ARRAY)) == IS_INLINE)
        return read_inline(crate, layout, PAYLOAD_OF(representation));
    uint64_t count = read_length(crate, representation);
    if (!(representation & IS_COMPRESSED) || count < FEWEST_COMPRESSED || layout.width != 1)
        return read_plain(crate, layout, count);
    if (scalars[layout.scalar].storage != USD_INTS)
        return read_compressed_floats(crate, layout, count);
    return usd_value_new(crate->import, USD_INTS, crate_integers(crate, count, layout.scalar == LONG ? 8 : 4),
                         count, 1);
}

static const struct usd_value *read_strings(struct crate *crate, uint64_t count, bool tokens) {
    uint64_t start = crate->at;
    const char **strings =
        crate_take(crate, count, 4) ? IMPORT_BORROW(crate->import, const char *, count) : NULL;
    crate->at = start;
    for (size_t i = 0; strings && i < count; i++)
        strings[i] = (tokens ? crate_token : crate_string)(crate, crate_number(crate, 4));
    return usd_value_new(crate->import, USD_STRINGS, strings, count, 1);
}

static const struct usd_value *read_text(struct crate *crate, uint64_t representation) {
    uint64_t type = TYPE_OF(representation);
    if ((representation & (IS_INLINE | IS_ARRAY)) != IS_INLINE)
        return read_strings(crate, read_length(crate, representation), type == TYPE_TOKEN);
    const char **string = IMPORT_BORROW(crate->import, const char *, 1);
    if (string)
        *string = (type == TYPE_STRING ? crate_string : crate_token)(crate, (uint32_t)representation);
    return usd_value_new(crate->import, USD_STRINGS, string, 1, 1);
}

static void follow_offset(struct crate *crate) {
    uint64_t start = crate->at;
    crate->at = start + crate_number(crate, 8);
}

/* Samples within samples would recurse without end. */
static const struct usd_value *read_inner(struct crate *crate) {
    uint64_t representation = crate_number(crate, 8);
    return TYPE_OF(representation) == TYPE_SAMPLES ? &blocked : crate_value(crate, representation);
}

static const struct usd_value *read_samples(struct crate *crate) {
    follow_offset(crate);
    const struct usd_value *times = read_inner(crate);
    follow_offset(crate);
    size_t count = crate_count(crate, 8);
    if (count != usd_count(times, 1))
        crate_damaged(crate, "an attribute has more or fewer samples than times");
    struct usd_sample *samples = IMPORT_BORROW(crate->import, struct usd_sample, count);
    for (size_t i = 0; samples && i < count; i++)
        samples[i] = (struct usd_sample){usd_number(times, i, NAN), read_inner(crate)};
    return crate->import->failed ? NULL : usd_samples_new(crate->import, samples, count);
}

static const struct usd_value *read_value(struct crate *crate, uint64_t representation) {
    uint64_t type = TYPE_OF(representation);
    if (representation & IS_ARRAY_EDIT)
        return &blocked;
    if (type < COUNT_OF(layouts) && layouts[type].width)
        return read_numbers(crate, layouts[type], representation);
    switch (type) {
    case TYPE_STRING:
    case TYPE_TOKEN:
    case TYPE_ASSET:
        return read_text(crate, representation);
    case TYPE_TOKEN_VECTOR:
    case TYPE_STRING_VECTOR:
        return read_strings(crate, crate_number(crate, 8), type == TYPE_TOKEN_VECTOR);
    case TYPE_DOUBLE_VECTOR:
    case TYPE_OFFSET_VECTOR:
        return read_plain(crate, (struct layout){DOUBLE, type == TYPE_OFFSET_VECTOR ? 2 : 1, 0},
                          crate_number(crate, 8));
    case TYPE_PATH_LIST:
        return crate_list_op(crate, CRATE_PATH);
    case TYPE_REFERENCE_LIST:
        return crate_list_op(crate, CRATE_REFERENCE);
    case TYPE_PAYLOAD_LIST:
        return crate_list_op(crate, CRATE_PAYLOAD);
    case TYPE_PAYLOAD:
        return crate_payload(crate);
    case TYPE_SELECTIONS:
        return crate_selections(crate);
    case TYPE_SAMPLES:
        return read_samples(crate);
    default:
        return &blocked;
    }
}

const struct usd_value *crate_value(struct crate *crate, uint64_t representation) {
    if (crate->import->failed)
        return NULL;
    struct crate_known_value *known = table_get(&crate->values, &representation, NULL);
    if (!known) {
        import_out_of_memory(crate->import);
        return NULL;
    }
    if (!known->value) {
        uint64_t resume = crate->at;
        crate->at = PAYLOAD_OF(representation);
        known->value = read_value(crate, representation);
        crate->at = resume;
    }
    return crate->import->failed ? NULL : known->value;
}
