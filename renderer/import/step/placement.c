/* Units of length, and the transforms that put one representation into another. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/step/file.h"

/* A unit may be defined by another, such as the foot by the inch. */
enum { MOST_CONVERSIONS = 8 };

static double prefix_factor(const char *prefix) {
    static const struct {
        const char *name;
        double factor;
    } prefixes[] = {{".KILO.", 1e3},   {".HECTO.", 1e2},  {".DECA.", 1e1},
                    {".DECI.", 1e-1},  {".CENTI.", 1e-2}, {".MILLI.", 1e-3},
                    {".MICRO.", 1e-6}, {".NANO.", 1e-9},  {".PICO.", 1e-12}};
    for (size_t i = 0; prefix && i < COUNT_OF(prefixes); i++)
        if (strncmp(prefix, prefixes[i].name, strlen(prefixes[i].name)) == 0)
            return prefixes[i].factor;
    return 1;
}

static double metres_in(const struct step_exchange *exchange, const struct step_entity *unit) {
    double factor = 1;
    for (int i = 0; i < MOST_CONVERSIONS && step_is(unit, "CONVERSION_BASED_UNIT"); i++) {
        const struct step_entity *measure =
            step_entity(exchange, step_own_field(unit, "CONVERSION_BASED_UNIT", 1, 1));
        const char *value = step_own_field(measure, "MEASURE_WITH_UNIT", 0, 0);
        factor *= step_number(value, 0);
        unit = step_entity(exchange, step_next(value));
    }
    factor *= step_is(unit, "SI_UNIT") ? prefix_factor(step_own_field(unit, "SI_UNIT", 1, 0)) : 0;
    return factor > 1e-15 && factor < 1e15 ? factor : 0;
}

double step_unit(const struct step_file *file, const struct step_entity *representation) {
    const char *units =
        step_own_field(step_context(file, representation), "GLOBAL_UNIT_ASSIGNED_CONTEXT", 2, 0);
    for (const char *value = step_first(units); value; value = step_next(value))
        if (step_is(step_entity(&file->exchange, value), "LENGTH_UNIT"))
            return metres_in(&file->exchange, step_entity(&file->exchange, value));
    return 0;
}

double step_unit_or_usual(const struct step_file *file, const struct step_entity *representation) {
    double unit = step_unit(file, representation);
    return unit > 0 ? unit : STEP_MILLIMETRE;
}

/* False, leaving `out` alone, if the attribute gives none. */
static bool read_direction(const struct step_file *file, const struct step_entity *entity, int index,
                           double out[3]) {
    double direction[3] = {0};
    step_numbers(step_field(step_follow(&file->exchange, entity, index), 1), direction, 3);
    double length = vec3_normalize(direction, direction);
    if (!(length > 0 && isfinite(length)))
        return false;
    vec3_copy(out, direction);
    return true;
}

/* An AXIS2_PLACEMENT_3D, or a CARTESIAN_TRANSFORMATION_OPERATOR_3D, which may also scale and mirror.
 * Exporters disagree on how many names the latter has, so its attributes are counted from the end. */
static void frame_matrix(const struct step_file *file, const struct step_entity *frame, double lengths,
                         double matrix[16]) {
    bool general = step_is(frame, "CARTESIAN_TRANSFORMATION_OPERATOR_3D");
    double *x = matrix, *y = matrix + 4, *z = matrix + 8, *origin = matrix + 12, stated_y[3];
    mat4_identity(matrix);
    step_numbers(step_field(step_follow(&file->exchange, frame, general ? -3 : 1), 1), origin, 3);
    vec3_scale(origin, origin, lengths);
    read_direction(file, frame, general ? -1 : 2, z);
    read_direction(file, frame, general ? -5 : 3, x);
    vec3_add_scaled(x, x, z, -vec3_dot(x, z));
    if (vec3_normalize(x, x) < 1e-9) /* the standard's second choice */
        fabs(z[1]) < 1e-9 ? vec3_set(x, 0, 1, 0) : vec3_perpendicular(x, z);
    vec3_cross(y, z, x);
    if (general && read_direction(file, frame, -4, stated_y) && vec3_dot(y, stated_y) < 0)
        vec3_scale(y, y, -1);
    double scale = general ? step_number(step_field(frame, -2), 1) : 1;
    for (size_t axis = 0; axis < 3; axis++)
        vec3_scale(matrix + 4 * axis, matrix + 4 * axis, scale > 0 ? scale : 1);
}

/* Takes the frame `from`, of the representation `inner`, to the frame `to`, of `outer`. */
static void matrix_between(const struct step_file *file, const struct step_entity *from,
                           const struct step_entity *inner, const struct step_entity *to,
                           const struct step_entity *outer, double unit, double matrix[16]) {
    double origin[16];
    frame_matrix(file, from, step_unit_or_usual(file, inner) / unit, origin);
    frame_matrix(file, to, step_unit_or_usual(file, outer) / unit, matrix);
    if (mat4_invert(origin, origin))
        mat4_multiply(matrix, matrix, origin);
}

static bool holds(const struct step_file *file, const struct step_entity *representation,
                  const struct step_entity *item) {
    for (const char *value = step_first(step_items(representation)); value; value = step_next(value))
        if (step_entity(&file->exchange, value) == item)
            return true;
    return false;
}

bool step_relationship_matrix(const struct step_file *file, const struct step_entity *relationship,
                              double unit, double matrix[16]) {
    const struct step_exchange *exchange = &file->exchange;
    const struct step_entity *transformation = step_entity(
        exchange, step_own_field(relationship, "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", 4, 0));
    const struct step_entity *first = step_related(file, relationship, 0),
                             *second = step_related(file, relationship, 1);
    const struct step_entity *from = NULL, *to = transformation;
    if (step_is(transformation, "ITEM_DEFINED_TRANSFORMATION")) {
        from = step_follow(exchange, transformation, 2);
        to = step_follow(exchange, transformation, 3);
    }
    /* Some exporters list the two frames in the other order. */
    bool swapped = from && !holds(file, first, from) && holds(file, first, to) && holds(file, second, from);
    matrix_between(file, swapped ? to : from, first, swapped ? from : to, second, unit, matrix);
    return transformation;
}

void step_mapped_matrix(const struct step_file *file, const struct step_entity *mapped,
                        const struct step_entity *holder, double unit, double matrix[16]) {
    const struct step_exchange *exchange = &file->exchange;
    const struct step_entity *map = step_follow(exchange, mapped, 1);
    matrix_between(file, step_follow(exchange, map, 0), step_follow(exchange, map, 1),
                   step_follow(exchange, mapped, 2), holder, unit, matrix);
}
