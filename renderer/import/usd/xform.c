/* Evaluates xformOpOrder. USD's row-major matrices act on rows, so their numbers lie in the order of ours. */
#include "renderer/import/usd/xform.h"

#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/limits.h"

enum op_kind { OP_TRANSLATE, OP_SCALE, OP_ROTATE, OP_ORIENT, OP_TRANSFORM, OP_KINDS };

struct usd_xform_op {
    enum op_kind kind;
    const char *axes; /* the letters after its kind, as in "rotateZXY" or "scaleY" */
    size_t axis_count;
    bool inverted;
};

static bool take_prefix(const char **text, const char *prefix) {
    bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += found ? strlen(prefix) : 0;
    return found;
}

static bool parse_op(struct usd_xform_op *op, const char *name) {
    static const char *const kinds[] = {"xformOp:translate", "xformOp:scale", "xformOp:rotate",
                                        "xformOp:orient", "xformOp:transform"};
    for (op->kind = 0; op->kind < OP_KINDS && !take_prefix(&name, kinds[op->kind]);)
        op->kind++;
    op->axes = name;
    op->axis_count = strspn(name, "XYZ");
    return op->kind < OP_KINDS && op->axis_count <= 3;
}

bool usd_xform_read(struct usd_xform *xform, const struct usd_prim *prim) {
    struct import *import = prim->stage->import;
    const struct usd_value *order = usd_get(prim, "xformOpOrder");
    size_t count =
        *prim->type && !usd_is(prim, "Scope") ? usd_string_count(order) : 0; /* these do not move */
    if (count > LIMIT_USD_OPERATIONS)
        return usd_fail(prim, "has more than the limit of %d transform operations", LIMIT_USD_OPERATIONS);
    *xform = (struct usd_xform){prim, IMPORT_BORROW(import, struct usd_xform_op, count),
                                .attributes = IMPORT_BORROW(import, struct usd_attribute, count)};
    for (size_t i = 0; i < count && !import->failed; i++) {
        const char *name = order->strings[i];
        struct usd_xform_op op = {.inverted = take_prefix(&name, "!invert!")};
        if (strcmp(name, "!resetXformStack!") == 0) {
            xform->resets = true;
            xform->count = 0;
        } else if (parse_op(&op, name)) {
            xform->ops[xform->count] = op;
            xform->attributes[xform->count] = usd_attribute(prim, name);
            xform->moving_matrix |= op.kind == OP_TRANSFORM && xform->attributes[xform->count].samples;
            xform->count++;
        } else {
            usd_warn(prim, "has the unknown operation \"%.60s\", which is left out", name);
        }
    }
    return !import->failed;
}

/* An operation on one axis holds one number. */
static void read_vector(const struct usd_xform_op *op, const struct usd_blend *blend, double vector[3]) {
    if (op->axis_count == 1)
        usd_blend_numbers(blend, 0, 1, &vector[*op->axes - 'X']);
    else
        usd_blend_numbers(blend, 0, 3, vector);
}

/* The first letter's axis is turned about first. */
static void read_angles(const struct usd_xform_op *op, const struct usd_blend *blend, double rotation[4]) {
    double angles[3] = {0};
    read_vector(op, blend, angles);
    for (size_t i = 0; i < op->axis_count; i++) {
        double axis[3] = {0}, turn[4];
        axis[op->axes[i] - 'X'] = 1;
        quat_from_axis_angle(turn, axis, radians(angles[op->axes[i] - 'X']));
        quat_multiply(rotation, turn, rotation);
    }
}

static void op_matrix(const struct usd_xform_op *op, const struct usd_blend *blend, double matrix[16]) {
    double translation[3] = {0}, rotation[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    if (op->kind == OP_TRANSLATE || op->kind == OP_SCALE)
        read_vector(op, blend, op->kind == OP_SCALE ? scale : translation);
    else if (op->kind == OP_ROTATE)
        read_angles(op, blend, rotation);
    else if (op->kind == OP_ORIENT)
        usd_blend_rotation(blend, 0, rotation);
    mat4_compose(matrix, translation, rotation, scale);
    if (op->kind == OP_TRANSFORM && usd_blend_numbers(blend, 0, 16, matrix)) {
        matrix[3] = matrix[7] = matrix[11] = 0;
        matrix[15] = 1;
    }
    if (op->inverted && !mat4_invert(matrix, matrix))
        mat4_identity(matrix);
}

bool usd_xform_matrix(const struct usd_xform *xform, double time, double matrix[16]) {
    mat4_identity(matrix);
    for (size_t i = 0; i < xform->count; i++) {
        struct usd_blend blend = usd_blend_at(xform->prim->stage, &xform->attributes[i], time);
        double step[16];
        op_matrix(&xform->ops[i], &blend, step);
        mat4_multiply(matrix, matrix, step);
    }
    for (size_t i = 0; i < 16; i++)
        if (!(fabs(matrix[i]) < 1e38))
            return usd_fail(xform->prim, "has a transform that is too large to hold");
    return true;
}
