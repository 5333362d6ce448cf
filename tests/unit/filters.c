#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/plan/mipmaps.h"
#include "renderer/post/blur.h"

Test(blur, keeps_the_sum_and_has_the_deviation_asked_for) {
    enum { SIDE = 201, MIDDLE = SIDE / 2 };
    static const float deviations[] = {1, 4.6f, 4.7f, 9, 20.5f};
    static float values[SIDE * SIDE];
    for (size_t i = 0; i < COUNT_OF(deviations); i++) {
        memset(values, 0, sizeof values);
        values[MIDDLE * SIDE + MIDDLE] = 1;
        cr_assert(blur_plane(&(struct plane){SIDE, SIDE, values}, deviations[i]));
        double sum = 0, squares = 0;
        for (int y = -MIDDLE; y <= MIDDLE; y++) {
            for (int x = -MIDDLE; x <= MIDDLE; x++) {
                sum += values[(MIDDLE + y) * SIDE + MIDDLE + x];
                squares += values[(MIDDLE + y) * SIDE + MIDDLE + x] * (double)(x * x + y * y);
            }
        }
        cr_assert_float_eq(sum, 1, 1e-4);
        cr_assert_float_eq(sqrt(squares / 2), deviations[i], 0.015 * deviations[i]);
    }
}

Test(blur, leaves_an_even_plane_even_at_its_edges) {
    float values[] = {7, 7, 7};
    cr_assert(blur_plane(&(struct plane){3, 1, values}, 50));
    for (int i = 0; i < 3; i++)
        cr_assert_float_eq(values[i], 7, 1e-4);
}

static uint8_t mean_of_stripes(enum texel_format format, int width, int height) {
    struct texels texels = {format, width, height, .data = malloc(sizeof(uint32_t) * width * height)};
    for (int at = 0; at < width * height; at++)
        texels.data[at] = at % width % 2 ? UINT32_MAX : 0;
    cr_assert(mipmaps_finish(&texels, true));
    cr_assert_eq(texels.level_count, 1 + (int)log2(fmax(width, height)));
    uint8_t mean = (uint8_t)texels.data[texels.offsets[texels.level_count - 1]];
    free(texels.data);
    return mean;
}

Test(texels, average_colour_in_linear_light_and_data_as_it_is) {
    static const int sizes[][2] = {{2, 1}, {16, 16}, {37, 5}, {6, 45}};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        cr_assert_eq(mean_of_stripes(TEXELS_SRGB, sizes[i][0], sizes[i][1]), 188);
        cr_assert_eq(mean_of_stripes(TEXELS_DATA, sizes[i][0], sizes[i][1]), 128);
    }
}

Test(texels, hold_radiance_to_nine_bits) {
    for (int step = 0; step < 6000; step++) {
        float value = 1e-4f * powf(1.0033f, (float)step);
        uint32_t texel = texel_from_radiance((float[3]){value, -1, NAN});
        cr_assert_float_eq(ldexp(texel & 511, (int)(texel >> 27) - 24), value, value / 500);
        cr_assert_eq(texel >> 9 & 0x3ffff, 0);
    }
    cr_assert_eq(texel_from_radiance((float[3]){INFINITY, INFINITY, INFINITY}), UINT32_MAX);
}
