#include "renderer/encode/npy_pass.h"

#include <stdio.h>
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/encode/bytes.h"

/* The format asks that the data start at a multiple of 64. */
enum { PREAMBLE_BYTES = 10, HEADER_BYTES = 128 };

void npy_append_header(struct buffer *out, const char *type, const struct picture *picture, int channels) {
    char depth[16] = "", dictionary[HEADER_BYTES];
    if (channels > 1)
        snprintf(depth, sizeof depth, ", %d", channels);
    snprintf(
        dictionary, sizeof dictionary, "{'descr': '%c%.2s', 'fortran_order': False, 'shape': (%d, %d%s), }",
        __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>', type, picture->height, picture->width, depth);
    uint8_t preamble[PREAMBLE_BYTES] = {0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0};
    put_little(preamble + 8, HEADER_BYTES - PREAMBLE_BYTES, 2);
    buffer_append(out, preamble, sizeof preamble);
    buffer_printf(out, "%-*s\n", HEADER_BYTES - PREAMBLE_BYTES - 1, dictionary);
}

/* Zero falls between two levels, so both stand for it, and a face along an axis gets its exact normal. */
static void put_normal(uint8_t *out, const uint8_t *rgba) {
    double normal[3] = {0};
    for (int axis = 0; number_in_pixel(rgba) && axis < 3; axis++)
        normal[axis] = rgba[axis] == 127 || rgba[axis] == 128 ? 0 : rgba[axis] / 127.5 - 1;
    vec3_normalize(normal, normal);
    float single[3];
    vec3_to_floats(single, normal);
    memcpy(out, single, sizeof single);
}

bool encode_npy_pass(const struct picture *picture, enum pass pass, struct buffer *out) {
    bool normals = pass == PASS_NORMAL;
    size_t pixels = (size_t)picture->width * picture->height, size = normals ? 12 : 4;
    npy_append_header(out, normals ? "f4" : "u4", picture, normals ? 3 : 1);
    uint8_t *data = out->failed ? NULL : buffer_push(out, pixels * size);
    for (size_t i = 0; data && i < pixels; i++) {
        if (normals)
            put_normal(data + i * size, &picture->rgba[4 * i]);
        else
            memcpy(data + i * size, &(uint32_t){number_in_pixel(&picture->rgba[4 * i])}, size);
    }
    return data != NULL;
}
