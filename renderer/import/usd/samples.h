/* An attribute's value at a moment. Times are the stage's time codes. */
#pragma once

#include "renderer/import/usd/stage.h"

/* In place of a time: the default value, or else the one at the stage's start. */
#define USD_AT_REST NAN

/* Two samples, and how far the moment is from one to the other. Either may be NULL, or of any length. */
struct usd_blend {
    const struct usd_value *from, *to;
    double share;
};

/* Whether it has samples that differ. */
bool usd_varies(const struct usd_attribute *attribute);
double usd_sample_time(const struct usd_attribute *attribute, size_t index);

/* The last sample up to `time`, or the first; without samples, the default. NULL if that is blocked. */
const struct usd_value *usd_held(const struct usd_attribute *attribute, double time);

struct usd_blend usd_blend_at(const struct usd_stage *stage, const struct usd_attribute *attribute,
                              double time);

/* These leave `out` alone, and return false, if the value has no such element. */
bool usd_blend_numbers(const struct usd_blend *blend, size_t element, unsigned width, double *out);
bool usd_blend_rotation(const struct usd_blend *blend, size_t element, double out[4]);

/* The times at which any of the attributes has a sample, in order. NULL if none has any. */
const double *usd_sample_times(struct import *import, const struct usd_attribute *attributes, size_t count,
                               size_t *time_count);
