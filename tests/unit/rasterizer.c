/* The CPU's rasteriser, without GL. The camera is at the origin and looks along -Z. */
#include <criterion/criterion.h>
#include <float.h>
#include <stdlib.h>

#include "renderer/passes/deferred/attributes.h"

enum { WIDTH = 53, HEIGHT = 37, SPOKES = 24, ROUNDS = 300 };

static unsigned short seed[3] = {1, 2, 3};

static float between(double least, double most) {
    return (float)(least + (most - least) * erand48(seed));
}

/* Counts the fragments at each sample, and works out all their attributes. */
static void draw(struct mesh *mesh, bool blended, int counts[HEIGHT][WIDTH][4]) {
    struct easel easel = {.gpu.depth_from_zero = true};
    struct frame frame = {.easel = &easel, .width = WIDTH, .height = HEIGHT};
    frame.view = (struct view){.pose.projection = PROJECTION_PERSPECTIVE,
                               .right = {1, 0, 0},
                               .up = {0, 1, 0},
                               .back = {0, 0, 1},
                               .window = {-1, 1, -1, 1},
                               .near = 0.01,
                               .far = 1e3};
    struct surface surface = {.side = SIDE_BOTH, .sorted = blended, .line_width = 2};
    surface.variant.maps[MAP_NORMAL].present = true;
    struct geometry geometry = {.detail = {mesh, NULL, mesh->indices, mesh->index_count}};
    struct draw one = {.surface = &surface, .geometry = &geometry, .instance_count = 1};
    struct instance instance = {{{1}, {0, 1}, {0, 0, 1}}, {1, 1, 1, 1}};
    struct drawlist list = {.frame = &frame, .draws = &one, .count = 1, .instances = &instance};
    struct subjects subjects;
    cr_assert(subjects_init(&subjects, &list));

    memset(counts, 0, sizeof(int[HEIGHT][WIDTH][4]));
    for (int number = 0; number < subjects.strip_count; number++) {
        uint32_t fragments = 0;
        struct strip strip = {.fragments = &fragments};
        strip_rasterize(&strip, &subjects, number);
        cr_assert_not(strip.failed);
        struct shelf shelf = {&one, variant_layout(&surface.variant), .slot_count = fragments};
        floats *texels = calloc((size_t)fragments * shelf.layout.texels + 1, sizeof *texels);
        fragments = 0;
        attributes_write(&strip, &subjects, &shelf, texels);
        cr_assert_eq(fragments, shelf.slot_count);
        for (size_t i = 0; i < strip_run_count(&strip); i++) {
            const struct run *run = &strip_runs(&strip)[i];
            for (int sample = 0; sample < 4 * run->length; sample++)
                counts[strip.box.top + run->y][run->x + sample / 4][sample % 4] +=
                    run->samples >> sample % 4 & 1;
        }
        free(texels);
        strip_destroy(&strip);
    }
    subjects_destroy(&subjects);
    arena_destroy(&easel.arena);
}

/* A fan in a tilted plane, which reaches behind the eye and far past the guard band, fills the picture. */
Test(rasterizer, a_fan_covers_every_sample_once) {
    static int counts[HEIGHT][WIDTH][4];
    float positions[SPOKES + 1][3];
    uint32_t indices[SPOKES][3];
    for (int round = 0; round < ROUNDS; round++) {
        float tilt = between(-0.5, 0.5);
        for (uint32_t i = 0; i <= SPOKES; i++) {
            float angle = 2 * (float)M_PI * ((float)i + between(0, 0.9)) / SPOKES;
            float reach = i == SPOKES ? between(0, 1) : powf(10, between(1.5, 3));
            float x = reach * cosf(angle), y = reach * sinf(angle);
            memcpy(positions[i], (float[3]){x, y, tilt * x - 1}, sizeof positions[i]);
            if (i < SPOKES)
                memcpy(indices[i], (uint32_t[3]){SPOKES, i, (i + 1) % SPOKES}, sizeof indices[i]);
        }
        struct mesh mesh = {.topology = TOPOLOGY_TRIANGLES,
                            .vertex_count = SPOKES + 1,
                            .index_count = 3 * SPOKES,
                            .indices = indices[0],
                            .positions = positions[0]};
        draw(&mesh, round % 2, counts);
        int wrong = 0;
        for (int i = 0; i < HEIGHT * WIDTH * 4; i++)
            wrong += counts[i / 4 / WIDTH][i / 4 % WIDTH][i % 4] != 1;
        cr_assert_eq(wrong, 0, "%d samples in round %d", wrong, round);
    }
}

/* The sanitizers judge this one too. */
Test(rasterizer, any_floats_leave_at_most_one_opaque_fragment_at_a_sample) {
    static const float odd[] = {0,       -0.01f,   1e-30f,   1e20f,     -1e20f,
                                FLT_MAX, -FLT_MAX, INFINITY, -INFINITY, NAN};
    static int counts[HEIGHT][WIDTH][4];
    enum { VERTICES = 12 };
    float positions[3 * VERTICES];
    uint32_t indices[VERTICES];
    int covered = 0, most = 0;
    for (int round = 0; round < 10 * ROUNDS; round++) {
        for (uint32_t i = 0; i < 3 * VERTICES; i++) {
            positions[i] = between(0, 1) < 0.2 ? odd[(size_t)nrand48(seed) % COUNT_OF(odd)] : between(-2, 1);
            indices[i / 3] = (uint32_t)nrand48(seed) % VERTICES;
        }
        struct mesh mesh = {.topology = round % 3 ? TOPOLOGY_TRIANGLES : TOPOLOGY_LINES,
                            .vertex_count = VERTICES,
                            .index_count = VERTICES,
                            .indices = indices,
                            .positions = positions,
                            .uvs = {positions}};
        draw(&mesh, false, counts);
        for (int i = 0; i < HEIGHT * WIDTH * 4; i++)
            most = MAX(most, counts[i / 4 / WIDTH][i / 4 % WIDTH][i % 4]);
        covered += counts[HEIGHT / 2][WIDTH / 2][0];
    }
    cr_assert(most == 1 && covered > ROUNDS / 10, "%d, %d", most, covered);
}
