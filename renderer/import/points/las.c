/* LAS 1.0 to 1.4, the ASPRS's format for laser scans: records of a fixed size, whose coordinates are whole
 * numbers under a scale and an offset. */
#include <endian.h>
#include <inttypes.h>
#include <math.h>

#include "protocol/files/bytes.h"
#include "protocol/limits.h"
#include "renderer/import/points/points.h"
#include "renderer/util/parallel.h"

enum {
    MAJOR_VERSION = 24,
    MINOR_VERSION = 25,
    SOFTWARE = 58,
    SOFTWARE_SIZE = 32,
    FIRST_POINT = 96,
    POINT_FORMAT = 104,
    RECORD_SIZE = 105,
    LEGACY_COUNT = 107,
    SCALES = 131,
    OFFSETS = 155,
    SHORTEST_HEADER = 227,
    TRAILER = 235,
    COUNT = 247,
    HEADER_1_4 = 375
};
enum { INTENSITY = 12, FLAGS = 15, READ_AT_ONCE = 1 << 16 };

/* By point format: the least size of a record, where its colour is, and the flag of a deleted point. */
static const struct layout {
    uint8_t size, color, withheld;
} layouts[] = {
    {20, 0, 0x80}, {28, 0, 0x80},  {26, 20, 0x80}, {34, 28, 0x80}, {57, 0, 0x80},  {63, 28, 0x80},
    {30, 0, 0x04}, {36, 30, 0x04}, {38, 30, 0x04}, {59, 0, 0x04},  {67, 30, 0x04},
};

struct las {
    struct layout layout;
    const uint8_t *records;
    size_t step; /* in bytes, from one point that is read to the next */
    uint64_t count;
    unsigned color_shift; /* to a byte */
    double scales[3], offsets[3];
    struct mesh mesh;
    _Atomic bool any_withheld;
};

static inline unsigned short_at(const uint8_t *bytes) {
    return bytes[0] | (unsigned)bytes[1] << 8;
}

static inline double coordinate_of(const struct las *las, const uint8_t *record, size_t axis) {
    uint32_t stored;
    memcpy(&stored, record + 4 * axis, sizeof stored);
    return (int32_t)le32toh(stored) * las->scales[axis] + las->offsets[axis];
}

static void read_points(void *context, size_t block) {
    struct las *las = context;
    struct mesh mesh = las->mesh;
    for (size_t i = block * READ_AT_ONCE; i < las->count && i < (block + 1) * READ_AT_ONCE; i++) {
        const uint8_t *record = las->records + i * las->step;
        for (size_t axis = 0; axis < 3; axis++)
            mesh.positions[3 * i + axis] = (float)(coordinate_of(las, record, axis) - mesh.origin[axis]);
        for (size_t c = 0; las->layout.color && c < 3; c++)
            mesh.colors[4 * i + c] =
                (float)(short_at(record + las->layout.color + 2 * c) >> las->color_shift);
        mesh.colors[4 * i + 3] = (float)short_at(record + INTENSITY);
        if (record[FLAGS] & las->layout.withheld) {
            mesh.positions[3 * i] = NAN;
            las->any_withheld = true;
        }
    }
}

/* Colours should have 16 bits, but often have 8. Some programs use the bit of withheld points for a class of
 * their own, on most of the points. */
static void survey(struct las *las) {
    double sample[3][POINTS_SAMPLED];
    size_t count = las->count < POINTS_SAMPLED ? las->count : POINTS_SAMPLED, withheld = 0;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *record = las->records + i * las->count / count * las->step;
        for (size_t axis = 0; axis < 3; axis++)
            sample[axis][i] = coordinate_of(las, record, axis);
        for (size_t c = 0; las->layout.color && c < 3; c++)
            las->color_shift |= record[las->layout.color + 2 * c + 1] ? 8 : 0;
        withheld += (record[FLAGS] & las->layout.withheld) != 0;
    }
    if (withheld > count / 2)
        las->layout.withheld = 0;
    points_choose_origin(&las->mesh, sample, count);
}

/* A program that wrote to a pipe could not go back to fill in the count. */
static bool count_points(struct import *import, struct span bytes, struct las *las) {
    uint64_t first = bytes_number_at(bytes, FIRST_POINT, 4);
    bool is_1_4 = bytes.data[MINOR_VERSION] >= 4 && first >= HEADER_1_4;
    uint64_t trailer = is_1_4 ? bytes_number_at(bytes, TRAILER, 8) : 0;
    if (first < SHORTEST_HEADER)
        return import_fail(import, "its header is damaged: the points start inside it");
    struct span records = bytes_from(bytes, first);
    size_t present = records.size / las->step;
    las->records = records.data;
    las->count = is_1_4 ? bytes_number_at(bytes, COUNT, 8) : 0;
    if (!las->count)
        las->count = bytes_number_at(bytes, LEGACY_COUNT, 4);
    if (!las->count)
        las->count = trailer >= first && trailer <= bytes.size ? (trailer - first) / las->step : present;
    return las->count <= present ||
           import_fail(import, "it is truncated: it holds %zu of its %" PRIu64 " points", present,
                       las->count);
}

static bool read_header(struct import *import, struct span bytes, struct las *las) {
    if (!bytes_have_at(bytes, 0, "LASF"))
        return import_fail(import, "it does not start with \"LASF\"");
    if (bytes.size < SHORTEST_HEADER)
        return import_fail(import, "it is truncated: it ends inside its header");
    unsigned format = bytes.data[POINT_FORMAT];
    if (bytes.data[MAJOR_VERSION] != 1 || format >= COUNT_OF(layouts))
        return import_fail(
            import, "it is of version %u.%u with point format %u; 1.0 to 1.4 with formats 0 to 10 are read",
            bytes.data[MAJOR_VERSION], bytes.data[MINOR_VERSION], format);
    las->layout = layouts[format];
    las->step = short_at(bytes.data + RECORD_SIZE);
    if (las->step < las->layout.size)
        return import_fail(import, "its header is damaged: a point of format %u does not fit in %zu bytes",
                           format, las->step);
    for (size_t axis = 0; axis < 3; axis++) {
        las->scales[axis] = bytes_double_at(bytes, SCALES + 8 * axis);
        las->offsets[axis] = bytes_double_at(bytes, OFFSETS + 8 * axis);
        if (!isnormal(las->scales[axis]) || !isfinite(las->offsets[axis]))
            return import_fail(import,
                               "its header is damaged: a scale is zero, or it or an offset is not a number");
    }
    import_note_generator(import, (struct span){bytes.data + SOFTWARE, SOFTWARE_SIZE});
    return count_points(import, bytes, las);
}

/* A survey's tile may hold more points than any picture has pixels to show. */
static void thin(struct import *import, struct las *las) {
    if (las->count <= LIMIT_TRIANGLES)
        return;
    size_t every = (las->count - 1) / LIMIT_TRIANGLES + 1;
    warnings_add(&import->model->warnings,
                 "the cloud has %" PRIu64 " points and the limit is %d, so one in %zu is drawn", las->count,
                 LIMIT_TRIANGLES, every);
    las->step *= every;
    las->count /= every;
}

bool las_read(struct import *import) {
    struct las las = {0};
    if (!read_header(import, import->file->bytes, &las))
        return false;
    thin(import, &las);
    if (!points_allocate(import, &las.mesh, las.count, true, false))
        return false;
    survey(&las);
    parallel_for(las.count / READ_AT_ONCE + 1, read_points, &las);
    if (las.any_withheld)
        warnings_add(&import->model->warnings, "the points that the file marks as withheld are left out");
    return points_finish_survey(import, &las.mesh);
}
