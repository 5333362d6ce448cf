/* Finds and interpolates time samples. */
#include "renderer/import/usd/samples.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/util/matrix.h"

static bool are_equal(const struct usd_value *a, const struct usd_value *b) {
    if (a == b || a->type != b->type || a->count != b->count || a->width != b->width)
        return a == b;
    for (size_t i = 0; i < usd_string_count(a); i++)
        if (strcmp(a->strings[i], b->strings[i]) != 0)
            return false;
    size_t size =
        usd_count(a, a->width) * a->width * (a->type == USD_DOUBLES ? sizeof(double) : sizeof(float));
    return !size || memcmp(a->data, b->data, size) == 0;
}

bool usd_varies(const struct usd_attribute *attribute) {
    for (size_t i = 1; attribute->samples && i < attribute->samples->count; i++)
        if (!are_equal(attribute->samples->samples[0].value, attribute->samples->samples[i].value))
            return true;
    return false;
}

double usd_sample_time(const struct usd_attribute *attribute, size_t index) {
    return attribute->samples->samples[index].time * attribute->timing.scale + attribute->timing.offset;
}

static size_t sample_at(const struct usd_attribute *attribute, double time) {
    size_t low = 0, high = attribute->samples->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(usd_sample_time(attribute, middle) <= time ? &low : &high) = middle;
    }
    return low;
}

const struct usd_value *usd_held(const struct usd_attribute *attribute, double time) {
    if (!attribute->samples)
        return attribute->fixed;
    const struct usd_value *value = attribute->samples->samples[sample_at(attribute, time)].value;
    return value->type == USD_BLOCKED ? NULL : value;
}

struct usd_blend usd_blend_at(const struct usd_stage *stage, const struct usd_attribute *attribute,
                              double time) {
    if (!attribute->samples || (isnan(time) && attribute->fixed))
        return (struct usd_blend){.from = attribute->fixed};
    time = isnan(time) ? stage->start : time;
    size_t index = sample_at(attribute, time);
    const struct usd_sample *sample = &attribute->samples->samples[index];
    double from = usd_sample_time(attribute, index);
    if (time <= from || index + 1 == attribute->samples->count)
        return (struct usd_blend){.from = sample->value};
    return (struct usd_blend){sample[0].value, sample[1].value,
                              (time - from) / (usd_sample_time(attribute, index + 1) - from)};
}

/* Arrays of different lengths are not interpolated. */
static const struct usd_value *target_of(const struct usd_blend *blend, unsigned width) {
    return usd_count(blend->to, width) == usd_count(blend->from, width) ? blend->to : blend->from;
}

bool usd_blend_numbers(const struct usd_blend *blend, size_t element, unsigned width, double *out) {
    if (element >= usd_count(blend->from, width))
        return false;
    const struct usd_value *to = target_of(blend, width);
    for (size_t i = 0; i < width; i++) {
        double from = usd_number(blend->from, element * width + i, 0);
        out[i] = from + (usd_number(to, element * width + i, 0) - from) * blend->share;
    }
    return true;
}

bool usd_blend_rotation(const struct usd_blend *blend, size_t element, double out[4]) {
    double from[4], to[4];
    if (!usd_blend_numbers(&(struct usd_blend){.from = blend->from}, element, 4, from) ||
        !usd_blend_numbers(&(struct usd_blend){.from = target_of(blend, 4)}, element, 4, to))
        return false;
    quat_normalize(from, from);
    quat_normalize(to, to);
    quat_slerp(out, from, to, blend->share);
    return true;
}

static int compare_times(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

const double *usd_sample_times(struct import *import, const struct usd_attribute *attributes, size_t count,
                               size_t *time_count) {
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += attributes[i].samples ? attributes[i].samples->count : 0;
    double *times = total ? IMPORT_BORROW(import, double, total) : NULL;
    *time_count = 0;
    if (!times)
        return NULL;
    for (size_t i = 0, at = 0; i < count; i++)
        for (size_t k = 0; attributes[i].samples && k < attributes[i].samples->count; k++)
            times[at++] = usd_sample_time(&attributes[i], k);
    qsort(times, total, sizeof *times, compare_times);
    for (size_t i = 0; i < total; i++)
        if (!i || times[i] != times[*time_count - 1])
            times[(*time_count)++] = times[i];
    return times;
}
