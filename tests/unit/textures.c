/* KTX2, DDS, TIFF and EXR under damage, and their smaller sizes. tests/api/images.test.js checks their
 * pixels. */
#include <criterion/criterion.h>

#include "tests/support/image_promises.h"
#include "tests/support/mutations.h"

#define SEEDS "tests/fuzz/seeds/texture/"

static void check_texture(const char *path, struct span bytes, bool whole) {
    struct problem problem = {0};
    cr_assert(image_keeps_its_promises(bytes, whole ? 0 : (int)(bytes.size % 3), &problem), "%s", path);
    cr_assert(!whole || !problem.status, "%s: %s", path, problem.detail);
}

Test(textures, a_damaged_file_gives_an_image_or_a_cause) {
    cr_assert_geq(check_mutations(SEEDS "*", 100, check_texture), 12);
}

static struct image decoded(const char *path, int halvings) {
    struct arena arena = {0};
    struct image_file file = {0};
    struct image image;
    struct problem problem;
    cr_assert(files_read(path, &arena, &file.bytes, &problem) && image_probe(&file, &problem) &&
                  image_decode(&file, halvings, &image, &problem),
              "%s: %s", path, problem.detail);
    arena_destroy(&arena);
    return image;
}

/* These are 5 by 4, with three levels whose bytes are all 100, 101 and 102. */
Test(textures, a_stored_level_is_taken_for_a_halving) {
    static const char *const paths[] = {SEEDS "levels.ktx2", SEEDS "levels.dds"};
    static const int widths[] = {5, 2, 1, 1}, levels[] = {0, 1, 2, 2};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        for (int halvings = 0; halvings <= 3; halvings++) {
            struct image image = decoded(paths[i], halvings);
            cr_expect(image.width == widths[halvings] && image.rgba[0] == 100 + levels[halvings], "%s, %d",
                      paths[i], halvings);
            image_destroy(&image);
        }
}

/* It is 5 by 3, with red x and green y. */
Test(textures, an_exr_is_halved_by_means) {
    struct image image = decoded(SEEDS "ramp.exr", 1);
    cr_assert(image.width == 3 && image.height == 2);
    static const float reds[] = {0.5F, 2.5F, 4}, greens[] = {0.5F, 2};
    for (int i = 0; i < 6; i++)
        cr_expect(image.radiance[3 * i] == reds[i % 3] && image.radiance[3 * i + 1] == greens[i / 3],
                  "pixel %d", i);
    image_destroy(&image);
}
