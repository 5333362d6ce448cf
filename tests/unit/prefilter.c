#include <criterion/criterion.h>
#include <stdlib.h>

#include "protocol/util/matrix.h"
#include "renderer/plan/prefilter.h"

enum { SIDE = ATLAS_HEIGHT / 2, LEVEL_SIDE = ATLAS_HEIGHT >> ATLAS_HALVINGS };

static void direction_of(int column, int row, int side, double direction[3]) {
    double x = 2.0 * column / (side - 1) - 1, z = 2.0 * row / (side - 1) - 1, y = 1 - fabs(x) - fabs(z);
    vec3_set(direction, y < 0 ? copysign(1 - fabs(z), x) : x, y, y < 0 ? copysign(1 - fabs(x), z) : z);
    vec3_normalize(direction, direction);
}

static struct texels atlas_of(double (*radiance)(const double direction[3])) {
    float *sky = calloc((size_t)SIDE * SIDE * 4, sizeof *sky);
    for (int at = 0; at < SIDE * SIDE; at++) {
        double direction[3];
        direction_of(at % SIDE, at / SIDE, SIDE, direction);
        sky[4 * at] = (float)radiance(direction);
    }
    struct texels atlas = {.data = calloc((size_t)ATLAS_WIDTH * ATLAS_HEIGHT, sizeof(uint32_t))};
    cr_assert(prefilter_sky(sky, SIDE, &atlas));
    free(sky);
    return atlas;
}

/* Only for the levels of the smallest size. */
static double red_at(const struct texels *atlas, int level, int at) {
    int left = ATLAS_WIDTH - (ATLAS_LEVELS - level) * LEVEL_SIDE;
    uint32_t texel = atlas->data[at / LEVEL_SIDE * ATLAS_WIDTH + left + at % LEVEL_SIDE];
    return ldexp(texel & 511, (int)(texel >> 27) - 24);
}

static double even_sky(const double direction[3]) {
    (void)direction;
    return 3;
}

Test(prefilter, an_even_sky_stays_even) {
    struct texels atlas = atlas_of(even_sky);
    for (int level = ATLAS_HALVINGS; level < ATLAS_LEVELS; level++)
        for (int at = 0; at < LEVEL_SIDE * LEVEL_SIDE; at++)
            cr_assert_float_eq(red_at(&atlas, level, at), 3, 0.01);
    free(atlas.data);
}

static const double sun[3] = {0.48, 0.6, 0.64};
static const double sun_sharpness = 500;

static double sunny_sky(const double direction[3]) {
    return 1000 * exp(sun_sharpness * (vec3_dot(direction, sun) - 1));
}

Test(prefilter, the_roughest_level_follows_lamberts_law_under_a_small_sun) {
    struct texels atlas = atlas_of(sunny_sky);
    double head_on = 1000 * 2 / sun_sharpness;
    for (int at = 0; at < LEVEL_SIDE * LEVEL_SIDE; at++) {
        double normal[3];
        direction_of(at % LEVEL_SIDE, at / LEVEL_SIDE, LEVEL_SIDE, normal);
        cr_assert_float_eq(red_at(&atlas, ATLAS_LEVELS - 1, at), head_on * fmax(vec3_dot(normal, sun), 0),
                           0.025 * head_on);
    }
    free(atlas.data);
}

Test(prefilter, albedo_has_its_closed_forms) {
    static uint32_t table[ALBEDO_SIDE * ALBEDO_SIDE];
    prefilter_albedo(table);
    for (int column = 8; column < ALBEDO_SIDE; column++) {
        double n_v = pow((double)column / (ALBEDO_SIDE - 1), 2);
        float mirror[3], roughest[3];
        texel_to_radiance(table[column], mirror);
        texel_to_radiance(table[(ALBEDO_SIDE - 1) * ALBEDO_SIDE + column], roughest);
        cr_assert_float_eq(mirror[1], pow(1 - n_v, 5), 0.002);
        cr_assert_float_eq(mirror[0] + mirror[1], 1, 0.002);
        cr_assert_float_eq(roughest[0] + roughest[1], 1 - n_v * log(1 + 1 / n_v), 0.025, "at n.v = %g", n_v);
    }
}
