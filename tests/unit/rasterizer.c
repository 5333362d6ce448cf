/* The CPU back end on meshes and coordinates that no reader would let through, in each width of register. The
 * camera is at the origin and looks along -Z. */
#include <criterion/parameterized.h>
#include <float.h>
#include <stdlib.h>

#include "renderer/painter.h"
#include "tests/unit/stage.h"

enum { WIDTH = 83, HEIGHT = 67, SPOKES = 24, VERTICES = 12 };

static unsigned short seed[3] = {1, 2, 3};
static struct painter *painter;
static struct material material;

static float between(double least, double most) {
    return (float)(least + (most - least) * erand48(seed));
}

static void start(const char *instructions) {
    setenv("PORTHOLE_SIMD", instructions, 1);
    STAGE_FORMAT(
        "{'camera': {'position': [0, 0, 0], 'target': [0, 0, -1], 'fov': 90, 'near': 0.01, 'far': 1000},"
        "'background': 'black', 'environment': 'studio', 'output': {'width': %d, 'height': %d},"
        "'lights': [{'type': 'point', 'position': [1, 1, 1], 'shadow': {'size': 32}}],"
        "'nodes': [{'geometry': 'box', 'material': {'side': 'both'}}]}",
        WIDTH, HEIGHT);
    material = *stage.world.items->material;
    stage.world.items->material = &material;
    painter = painter_create(&stage.cache, &stage.problem);
    cr_assert(painter && device_choose(&painter->device, "cpu", &stage.cache, &(struct renderer_info){0},
                                       &stage.warnings, &stage.problem));
}

static void stop(void) {
    stage_clear();
    painter_destroy(painter);
}

static struct picture draw(struct mesh *mesh, bool antialias) {
    struct picture picture;
    mesh->transient = true;
    mesh->key = digest_of(seed, sizeof seed);
    memcpy(mesh->min, (float[3]){-1e3f, -1e3f, -1e3f}, sizeof mesh->min);
    memcpy(mesh->max, (float[3]){1e3f, 1e3f, 1e3f}, sizeof mesh->max);
    stage.world.items->mesh = mesh;
    struct paint_request request = {&stage.world, &stage.view, WIDTH, HEIGHT, .antialias = antialias};
    cr_assert(painter_draw(painter, &request, &picture, &stage.warnings, &stage.problem), "%s",
              stage.problem.detail);
    return picture;
}

struct width {
    char instructions[16];
};

static struct criterion_test_params each_width(void) {
    static struct width widths[] = {{"portable"}, {"avx2"}, {"widest"}};
    return cr_make_param_array(struct width, widths, COUNT_OF(widths));
}

ParameterizedTestParameters(rasterizer, a_fan_covers_every_sample_once) {
    return each_width();
}

/* A fan in a tilted plane, which reaches behind the eye and far past the guard band, fills the picture. It
 * adds a quarter to each sample, which is 137 in sRGB; a sample that is missed or covered twice changes that
 * by 15. */
ParameterizedTest(struct width *width, rasterizer, a_fan_covers_every_sample_once, .fini = stop) {
    float positions[2 * SPOKES + 1][3];
    uint32_t indices[SPOKES][9];
    start(width->instructions);
    material.type = MATERIAL_UNLIT;
    material.blend = BLEND_ADD;
    memcpy(material.color, (float[4]){0.25f, 0, 0, 1}, sizeof material.color);
    for (int round = 0; round < 20; round++) {
        float tilt = between(-0.5, 0.5);
        memcpy(positions[2 * SPOKES], (float[3]){0, 0, -1}, sizeof *positions);
        for (uint32_t i = 0; i < SPOKES; i++) {
            float angle = 2 * (float)M_PI * ((float)i + between(0, 0.9)) / SPOKES;
            for (int ring = 0; ring < 2; ring++) {
                float reach = ring ? powf(10, between(1.5, 3)) : between(0.1, 1), x = reach * cosf(angle);
                memcpy(positions[ring * SPOKES + i], (float[3]){x, reach * sinf(angle), tilt * x - 1},
                       sizeof *positions);
            }
            uint32_t next = (i + 1) % SPOKES;
            memcpy(indices[i],
                   (uint32_t[9]){2 * SPOKES, i, next, i, SPOKES + i, next, next, SPOKES + i, SPOKES + next},
                   sizeof indices[i]);
        }
        struct mesh mesh = {.topology = TOPOLOGY_TRIANGLES,
                            .vertex_count = 2 * SPOKES + 1,
                            .index_count = 9 * SPOKES,
                            .indices = indices[0],
                            .positions = positions[0]};
        struct picture picture = draw(&mesh, round % 4);
        int wrong = 0;
        for (int i = 0; i < WIDTH * HEIGHT; i++)
            wrong += picture.rgba[4 * i] != 137;
        cr_assert_eq(wrong, 0, "%d pixels in round %d", wrong, round);
    }
}

static void fill_oddly(float *values, size_t count) {
    static const float odd[] = {0,       -0.01f,   1e-30f,   1e20f,     -1e20f,
                                FLT_MAX, -FLT_MAX, INFINITY, -INFINITY, NAN};
    for (size_t i = 0; i < count; i++)
        values[i] = between(0, 1) < 0.12 ? odd[(size_t)nrand48(seed) % COUNT_OF(odd)] : between(-2, 1);
}

static bool make_stripes(const struct image_file *file, int halvings, struct image *image,
                         struct problem *problem) {
    (void)halvings, (void)problem;
    *image =
        (struct image){file->width, file->height, .rgba = malloc((size_t)4 * file->width * file->height)};
    for (int i = 0; image->rgba && i < 4 * file->width * file->height; i++)
        image->rgba[i] = (uint8_t)(i * 37);
    return image->rgba != NULL;
}

static void vary_material(int round) {
    static struct image_file images[] = {
        {{{1}}, .width = 1, .height = 1, .has_alpha = true, .compute = make_stripes},
        {{{2}}, .width = 13, .height = 5, .has_alpha = true, .compute = make_stripes}};
    for (enum map_slot slot = MAP_COLOR; slot <= MAP_NORMAL; slot++) {
        struct map *map = &material.maps[slot];
        map->image = &images[nrand48(seed) % 2];
        map->wrap_u = nrand48(seed) % 3;
        map->wrap_v = nrand48(seed) % 3;
        map->minify = map->magnify = nrand48(seed) % 4 == 0;
    }
    material.alpha_mode = round % 5 == 1 ? ALPHA_BLEND : ALPHA_OPAQUE;
    material.alpha_cutoff = round % 5 == 2 ? 0.3f : 0;
    material.transmission = material.thickness = round % 5 == 3;
    material.line_width = material.point_size = between(1, 30);
}

ParameterizedTestParameters(rasterizer, any_floats_are_safe) {
    return each_width();
}

/* The sanitizers judge this one too: every array is exactly as long as the mesh needs. */
ParameterizedTest(struct width *width, rasterizer, any_floats_are_safe, .fini = stop) {
    float positions[3 * VERTICES], normals[3 * VERTICES], uvs[2 * VERTICES];
    uint32_t indices[VERTICES];
    int drawn = 0, translucent = 0, rounds = 45;
    start(width->instructions);
    for (int round = 0; round < rounds; round++) {
        fill_oddly(positions, COUNT_OF(positions));
        fill_oddly(normals, COUNT_OF(normals));
        fill_oddly(uvs, COUNT_OF(uvs));
        for (int i = 0; i < VERTICES; i++)
            indices[i] = (uint32_t)nrand48(seed) % VERTICES;
        vary_material(round);
        struct mesh mesh = {.topology = round % 7 < 2 ? round % 7 + 1 : TOPOLOGY_TRIANGLES,
                            .vertex_count = VERTICES,
                            .index_count = VERTICES,
                            .indices = indices,
                            .positions = positions,
                            .normals = normals,
                            .uvs = {uvs}};
        struct picture picture = draw(&mesh, round % 3);
        bool any = false;
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            any |= picture.rgba[4 * i + 1] != 0;
            translucent += picture.rgba[4 * i + 3] != 255 && material.alpha_mode == ALPHA_OPAQUE &&
                           !material.transmission;
        }
        drawn += any;
    }
    cr_assert(drawn > rounds / 3 && translucent == 0, "%d pictures, %d pixels", drawn, translucent);
}
