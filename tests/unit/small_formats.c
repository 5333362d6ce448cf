/* Clouds, OFF, AMF, 3DS and VOX under damage, and tables in every dialect. tests/api/ checks their pictures.
 */
#include <criterion/criterion.h>

#include "tests/support/model_promises.h"
#include "tests/support/mutations.h"

/* By its name, a file reaches its reader even if its signature was hit. */
static void check_model(const char *path, struct span bytes, bool whole) {
    struct problem problem = {0};
    struct model *model = model_from(path, bytes.data, bytes.size, &problem);
    cr_assert(model ? model_is_sound(model) : !whole && problem.status == 422, "%s: %s", path,
              problem.detail);
    model_destroy(model);
}

Test(small_formats, a_damaged_cloud_gives_a_model_or_a_cause) {
    cr_assert_geq(check_mutations("tests/fuzz/seeds/points/*", 100, check_model), 8);
}

Test(small_formats, a_damaged_mesh_gives_a_model_or_a_cause) {
    cr_assert_geq(check_mutations("tests/fuzz/seeds/small_formats/*", 100, check_model), 5);
}

enum { ROWS = 12 };

#define ANY_OF(list, state) (list)[(size_t)nrand48(state) % COUNT_OF(list)]

static void write_table(double points[ROWS][3], unsigned short state[3], struct buffer *text) {
    static const char *const separators[] = {",", ", ", " ", "   ", "\t", ";", "; ", "|"};
    static const char *const ends[] = {"\n", "\r\n", "\r", "\n\n", " \n"}, *const tops[] = {
                                                                               "", "# made by hand\n", "12\n",
                                                                               "Scan 3\n"};
    const char *separator = ANY_OF(separators, state), *end = ANY_OF(ends, state);
    char mark = *separator != ',' && nrand48(state) % 2 ? ',' : '.';
    buffer_printf(text, "%s", ANY_OF(tops, state));
    if (nrand48(state) % 2)
        buffer_printf(text, "X%sY%sZ%s", separator, separator, end);
    for (size_t i = 0; i < 3 * (size_t)ROWS; i++) {
        long thousandths = nrand48(state) % 2000000 - 1000000;
        points[i / 3][i % 3] = (double)thousandths / 1000;
        buffer_printf(text, "%s%ld%c%03ld%s", thousandths < 0 ? "-" : "", labs(thousandths) / 1000, mark,
                      labs(thousandths) % 1000, i % 3 < 2 ? separator : end);
    }
}

Test(small_formats, a_table_gives_its_numbers_in_any_dialect) {
    unsigned short state[3] = {7, 8, 9};
    for (int round = 0; round < 200; round++) {
        double points[ROWS][3];
        struct buffer text = {0};
        struct problem problem = {0};
        write_table(points, state, &text);
        struct model *model = model_from(NULL, text.data, text.size, &problem);
        cr_assert(model && !model->warnings.count, "%s%s", text.data,
                  model ? model->warnings.text[0] : problem.detail);
        const struct mesh *mesh = &model->nodes[0].mesh->primitives[0].mesh;
        cr_assert_eq(mesh->index_count, ROWS, "%s", text.data);
        for (size_t i = 0; i < 3 * (size_t)ROWS; i++)
            cr_assert_float_eq(mesh->origin[i % 3] + mesh->positions[i], points[i / 3][i % 3], 1e-4, "%s",
                               text.data);
        model_destroy(model);
        buffer_destroy(&text);
    }
}
