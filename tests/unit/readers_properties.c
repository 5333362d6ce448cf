/* Properties of the readers, on inputs from a seeded generator. */
#include <stdlib.h>

#include "renderer/import/3mf/paint.h"
#include "renderer/import/polygon.h"
#include "renderer/import/scanner.h"
#include "tests/support/model_files.h"
#include "tests/support/model_parts.h"

static uint64_t state = 1;

static uint32_t below(size_t limit) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((state >> 33) % limit);
}

static double between(double low, double high) {
    return low + (high - low) * below(1 << 30) / (1 << 30);
}

#define ANY_OF(...) ((const char *[]){__VA_ARGS__})[below(COUNT_OF(((const char *[]){__VA_ARGS__})))]

Test(readers_properties, numbers_are_read_as_strtod_reads_them) {
    for (int i = 0; i < 50000; i++) {
        char text[400];
        int digits = (int)below(18);
        double value = between(-1, 1) * pow(10, between(-30, 30)), number;
        snprintf(text, sizeof text, i % 3 == 0 ? "%.*e" : i % 3 == 1 ? "%+.*G" : "%.*f", digits, value);
        struct span rest = span_of(text);
        cr_assert(scan_number(&rest, &number) && rest.size == 0, "%s", text);
        double expected = strtod(text, NULL);
        cr_assert(fabs(number - expected) <= (digits < 15 && i % 3 < 2 ? 0 : 3e-16 * fabs(expected)), "%s",
                  text);
    }
}

Test(readers_properties, the_triangles_of_a_star_fill_it_and_none_is_turned_over) {
    enum { MOST = 600 };
    for (int round = 0; round < 60; round++) {
        static float positions[MOST][3];
        static uint32_t vertices[MOST], corners[3 * MOST];
        uint32_t count = 4 + below(round % 2 ? 6 : MOST - 4);
        for (uint32_t i = 0; i < count; i++) {
            double radius = between(0.1, 1), angle = 2 * M_PI * (i + between(0, 0.4)) / count;
            memcpy(positions[i], (float[]){radius * cos(angle), radius * sin(angle), 0}, sizeof *positions);
            vertices[i] = i;
        }
        polygon_triangulate(*positions, vertices, count, corners);
        double area = 0;
        for (uint32_t i = 0; i < count; i++)
            area += (double)positions[i][0] * positions[(i + 1) % count][1] -
                    (double)positions[i][1] * positions[(i + 1) % count][0];
        for (size_t i = 0; i < count - 2; i++) {
            double normal[3];
            mesh_face_normal(&(struct mesh){.positions = *positions}, &corners[3 * i], normal);
            area -= fabs(normal[2]);
        }
        cr_assert_float_eq(area, 0, 1e-6, "round %d", round);
    }
}

enum { FILAMENTS = 40 };

/* Writes the digits in the order in which they are read, and adds up the share of each filament. */
static void make_paint(struct buffer *digits, double share, int depth, double *shares) {
    static const double parts[4][4] = {{0}, {0.5, 0.5}, {0.5, 0.25, 0.25}, {0.25, 0.25, 0.25, 0.25}};
    unsigned halved = depth < 5 ? below(4) : 0, filament = below(FILAMENTS);
    buffer_printf(digits, "%X",
                  halved | (halved == 3    ? 0
                            : halved       ? below(3)
                            : filament < 3 ? filament
                                           : 3)
                               << 2);
    for (unsigned i = 0; halved && i <= halved; i++)
        make_paint(digits, share * parts[halved][i], depth + 1, shares);
    for (int rest = (int)filament - 3; !halved && rest >= 0; rest -= 15)
        buffer_printf(digits, "%X", rest < 15 ? rest : 15);
    shares[filament] += halved ? 0 : share;
}

static bool subtract_share(void *context, const struct paint_patch *patch, unsigned filament) {
    const float *a = patch->corners[0], *b = patch->corners[1], *c = patch->corners[2];
    cr_assert_lt(filament, FILAMENTS);
    ((double *)context)[filament] -= (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1]);
    return true;
}

Test(readers_properties, paint_gives_each_filament_its_share_of_the_triangle) {
    for (int round = 0; round < 300; round++) {
        struct buffer digits = {0}, reversed = {0};
        double shares[FILAMENTS] = {0};
        make_paint(&digits, 1, 0, shares);
        for (size_t i = digits.size; i--;)
            buffer_append(&reversed, &digits.data[i], 1);
        cr_assert(paint_decode((struct span){reversed.data, reversed.size}, subtract_share, shares));
        for (size_t i = 0; i < FILAMENTS; i++)
            cr_assert_float_eq(shares[i], 0, 1e-9, "%s", reversed.data);
        cr_assert_not(
            paint_decode((struct span){reversed.data + 1, reversed.size - 1}, subtract_share, shares));
        buffer_destroy(&digits);
        buffer_destroy(&reversed);
    }
}

/* Six times the volume that the model's triangles enclose with the origin. It changes if any index does. */
static double volume_of(struct model *model) {
    double volume = 0;
    for (const struct model_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        for (size_t k = 0; node->mesh && k < node->mesh->primitive_count; k++) {
            const struct mesh *mesh = &node->mesh->primitives[k].mesh;
            for (size_t i = 0; i < mesh->index_count; i += 3) {
                double normal[3];
                mesh_face_normal(mesh, &mesh->indices[i], normal);
                for (size_t axis = 0; axis < 3; axis++)
                    volume += normal[axis] *
                              (mesh->origin[axis] + mesh->positions[3 * (size_t)mesh->indices[i] + axis]);
            }
        }
    }
    model_destroy(model);
    return volume;
}

/* Returns the triangle's part of volume_of. */
static double make_triangle(int corners[3][3]) {
    for (size_t i = 0; i < 9; i++)
        corners[i / 3][i % 3] = (int)below(19) - 9;
    double volume = 0;
    for (int i = 0; i < 3; i++)
        volume += corners[0][i] * (corners[1][(i + 1) % 3] * corners[2][(i + 2) % 3] -
                                   corners[1][(i + 2) % 3] * corners[2][(i + 1) % 3]);
    return volume;
}

static void write_vertex(struct buffer *text, const char *keyword, const int at[3]) {
    buffer_printf(text, "%s%s", ANY_OF("", "", "  ", "\t"), keyword);
    for (int axis = 0; axis < 3; axis++)
        buffer_printf(text, "%s%d%s", ANY_OF(" ", " ", "  ", "\t", "\xC2\xA0"), at[axis],
                      ANY_OF("", ".", ".000", ",0", "e0", ".0E+000"));
}

/* Long comments take the last file over several chunks. */
Test(readers_properties, an_obj_means_the_same_however_it_is_spelt) {
    for (int round = 0; round <= 40; round++) {
        struct buffer text = {0};
        double volume = 0;
        const char *end = round % 3 == 0 ? "\n" : round % 3 == 1 ? "\r\n" : "\r";
        for (int i = 0; i < (round == 40 ? 4000 : 30); i++) {
            int corners[3][3];
            volume += make_triangle(corners);
            for (int k = 0; k < 3; k++) {
                write_vertex(&text, "v", corners[k]);
                buffer_printf(&text, "%s%s", ANY_OF("", "", " 1", " 1 0 0", " # 4 5", " #"), end);
            }
            buffer_printf(&text, "%s%s#%*s%sf", ANY_OF("", "s 1", "g a", "o b c", "usemtl m", "vt 0 1"), end,
                          round == 40 ? 2500 : 0, "", end);
            for (int k = 0; k < 3; k++)
                buffer_printf(&text, "%s %d%s", below(5) ? "" : " \\", below(2) ? k - 3 : 3 * i + k + 1,
                              ANY_OF("", "/1", "//", "/-1/"));
            buffer_printf(&text, "%s%s", ANY_OF("", " ", " # 1 2"), end);
        }
        for (uint8_t *at = text.data; (at = (uint8_t *)strchr((char *)at, '\\')); at++)
            at[1] = (uint8_t)*end;
        cr_assert_float_eq(volume_of(accepted("a.obj", text.data, text.size)), volume, 1e-6, "round %d",
                           round);
        buffer_destroy(&text);
    }
}

Test(readers_properties, text_and_binary_stl_hold_the_same_triangles) {
    for (uint32_t count = 1; count < 300; count += 1 + below(40)) {
        struct buffer text = {0}, binary = {0};
        double volume = 0;
        buffer_printf(&text, "solid %s\n", ANY_OF("", "a", "vertex facet"));
        buffer_printf(&binary, "%-80s", ANY_OF("", "solid a"));
        buffer_append(&binary, &count, sizeof count);
        for (uint32_t i = 0; i < count; i++) {
            int corners[3][3];
            float facet[13] = {0};
            volume += make_triangle(corners);
            buffer_printf(&text, "%s normal 0 0 0\nouter loop\n", ANY_OF("facet", "FACET"));
            for (int k = 0; k < 3; k++) {
                write_vertex(&text, ANY_OF("vertex", "Vertex"), corners[k]);
                buffer_printf(&text, "%s", ANY_OF("\n", "\r\n", " "));
                memcpy(&facet[3 + 3 * k], (float[]){corners[k][0], corners[k][1], corners[k][2]},
                       sizeof(float[3]));
            }
            buffer_printf(&text, "endloop\nendfacet\n%s",
                          i + 1 == count ? "endsolid" : ANY_OF("", "", "endsolid a\nsolid b\n"));
            buffer_append(&binary, facet, 50);
        }
        cr_assert_float_eq(volume_of(accepted("a.stl", text.data, text.size)), volume, 1e-6);
        cr_assert_float_eq(volume_of(accepted("a.stl", binary.data, binary.size)), volume, 1e-6);
        buffer_destroy(&text);
        buffer_destroy(&binary);
    }
}

/* Digits become other digits, which keeps most of the syntax and breaks the references. */
static void assert_damage_is_survived(const char *path, bool (*keeps_promises)(const void *, size_t)) {
    struct span seed = small_file(path);
    uint8_t *bytes = malloc(seed.size);
    cr_assert(bytes && keeps_promises(seed.data, seed.size), "%s", path);
    for (int round = 0; round < 200; round++) {
        memcpy(bytes, seed.data, seed.size);
        for (uint32_t changes = 1 + below(3); changes; changes--) {
            size_t at = below(seed.size);
            while (round % 4 && at + 1 < seed.size && (bytes[at] < '0' || bytes[at] > '9'))
                at++;
            bytes[at] = (uint8_t)(round % 4 ? '0' + below(10) : below(256));
        }
        cr_assert(keeps_promises(bytes, round % 10 ? seed.size : below(seed.size)), "%s, round %d", path,
                  round);
    }
    free(bytes);
}

Test(readers_properties, a_damaged_file_gives_a_sound_model_or_a_refusal) {
    assert_damage_is_survived("tests/fuzz/seeds/obj/everything", obj_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/stl/text.stl", import_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/stl/colored.stl", import_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/ply/textures.ply", import_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/threemf/materials", threemf_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/threemf/bambu", threemf_keeps_its_promises);
    assert_damage_is_survived("tests/fuzz/seeds/threemf/prusa", threemf_keeps_its_promises);
}
