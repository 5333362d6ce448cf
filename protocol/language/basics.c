#include "protocol/language/grammar.h"

const struct type type_number = {TYPE_NUMBER, ANY_NUMBER, .size = sizeof(double)};
const struct type type_positive = {TYPE_NUMBER, ABOVE_ZERO};
const struct type type_not_negative = {TYPE_NUMBER, AT_LEAST(0)};
const struct type type_fraction = {TYPE_NUMBER, BETWEEN(0, 1)};
const struct type type_picture_side = {TYPE_INTEGER, BETWEEN(1, LIMIT_PICTURE_SIDE)};
const struct type type_boolean = {TYPE_BOOLEAN, .expected = "true or false"};
const struct type type_string = {TYPE_STRING, .expected = "a string"};
const struct type type_point = {TYPE_VECTOR, ANY_NUMBER, .count = 3};

const struct type type_color = {
    TYPE_COLOR,
    .name = "color",
    .expected = "a colour: a CSS string such as \"tomato\" or \"#f80\", or linear [r, g, b] or [r, g, b, a]",
};

#define FILE_FORMS "the name of a file sent with the scene, \"asset:<id>\" or a data URI"
const struct type type_image_file = {TYPE_FILE, .name = "imageFile", .expected = "an image: " FILE_FORMS};
const struct type type_model_file = {TYPE_FILE, .name = "modelFile", .expected = "a model: " FILE_FORMS};

bool make_unit(double *vector, size_t count) {
    double length = 0;
    for (size_t i = 0; i < count; i++)
        length = hypot(length, vector[i]);
    for (size_t i = 0; length > 0 && i < count; i++)
        vector[i] /= length;
    return length > 0;
}

static bool read_direction(struct reader *reader, const struct type *type, const cJSON *json,
                           struct slot slot) {
    return read_plain(reader, type, json, slot) &&
           (make_unit(slot.at, 3) ||
            refuse(reader, NULL, "expected a direction, not a vector of zero length"));
}

/* Doubles only. */
const struct type type_direction = {TYPE_VECTOR, ANY_NUMBER, .count = 3, .read = read_direction};

static bool read_matrix(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    if (!read_plain(reader, type, json, slot))
        return false;
    const double *m = slot.at, tolerance = 1e-5;
    if (fabs(m[3]) + fabs(m[7]) + fabs(m[11]) + fabs(m[15] - 1) > tolerance)
        return refuse(reader, NULL,
                      "expected a column-major matrix, with 0, 0, 0, 1 at places 3, 7, 11 and 15 and the "
                      "translation at 12, 13 and 14; if this one is row-major, transpose it");
    return true;
}

const struct type type_matrix = {TYPE_VECTOR, ANY_NUMBER, .count = 16, .size = sizeof(double[16]),
                                 .read = read_matrix};
