/* A prim's stack of transform operations. */
#pragma once

#include "renderer/import/usd/samples.h"

struct usd_xform {
    const struct usd_prim *prim;
    struct usd_xform_op *ops;
    struct usd_attribute *attributes; /* one for each operation */
    size_t count;
    bool resets;        /* it ignores the transforms above it */
    bool moving_matrix; /* an operation is a whole matrix with samples */
};

bool usd_xform_read(struct usd_xform *xform, const struct usd_prim *prim);

/* `time` may be USD_AT_REST. Fails the import if the result is not finite. */
bool usd_xform_matrix(const struct usd_xform *xform, double time, double matrix[16]);
