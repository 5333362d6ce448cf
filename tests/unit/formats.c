/* OBJ, STL and PLY, in the shapes that exporters give them. */
#include "renderer/import/archive.h"
#include "tests/support/model_files.h"

#define PLY_VERTICES(count)                                                                                  \
    "ply\nformat ascii 1.0\nelement vertex " #count "\nproperty float x\nproperty float y\nproperty float "  \
    "z\n"
#define PLY_FACES(count) "element face " #count "\nproperty list uchar int vertex_indices\nend_header\n"

static const struct mesh *mesh_of(const struct model *model) {
    return &model->nodes[model->node_count - 1].mesh->primitives[0].mesh;
}

/* The area that faces +Z. No triangle may face the other way. */
static double area_of(const char *name, const void *bytes, size_t size) {
    struct model *model = accepted(name, bytes, size);
    const struct mesh *mesh = mesh_of(model);
    double area = 0;
    for (size_t i = 0; i < mesh->index_count; i += 3) {
        double normal[3];
        mesh_face_normal(mesh, &mesh->indices[i], normal);
        cr_assert_geq(normal[2], 0);
        area += normal[2] / 2;
    }
    model_destroy(model);
    return area;
}

Test(formats, reads_text_as_exporters_and_people_write_it) {
    static const char *const half_squares[][2] = {
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1.0 2.00 3.\n"},
        {"a.obj", "v 0 0 0\rv 1 0 0\rv 0 1 0\rf -3 -2 -1\r"},
        {"a.obj", "  v -.5 0 0 # left\n\tv .5 0 0\nv .5 1 0\nf 1 2 3 # 4\n"},
        {"a.obj", "v -0,5 0,0 0,0\nv 0,5 0,0 0,0\nv 0,5 1,0 0,0\nf 1 2 3\n"},
        {"a.obj", "v 0 0 0 1 0 0 1\nv 1 0 0 1 0 0 1\nv 0 1 0 1 0 0 1\nf 1 \\\n2 3\n"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nf 3//1 2//1 1//1\n"}, /* wound against its normals */
        {"a.stl",
         "SOLID a FACET NORMAL nan nan nan OUTER LOOP VERTEX 0 0 0 VERTEX 1 0 0 VERTEX 0 1E+000 0 ENDSOLID"},
        {"a.ply", PLY_VERTICES(3) PLY_FACES(1) "0 0 0\n\n1,0 0 0\n0 1e0 0\n3 0 1 2"},
        {"a.ply", PLY_VERTICES(4) PLY_FACES(2) "nan nan nan\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n3 1 2 3\n"},
    };
    for (size_t i = 0; i < COUNT_OF(half_squares); i++)
        cr_assert_float_eq(area_of(half_squares[i][0], half_squares[i][1], strlen(half_squares[i][1])), 0.5,
                           1e-6, "%s", half_squares[i][1]);
}

Test(formats, names_what_is_wrong) {
    static const char *const cases[][3] = {
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1", "line 3 is unfinished"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3", "line 5 is unfinished"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\n", "before its first face"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n", "out of range"},
        {"a.obj", "v 0 0 0\nv 1 1 1\nv 2 2 2\nf 1 2 3\n", "triangles with any area"},
        {"a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2.5 3\n", "line 4 has \"2.5\" in place of an index"},
        {"a.stl", "solid a\nendsolid a\n", "no mesh"},
        {"a.ply", PLY_VERTICES(3), "no \"end_header\""},
        {"a.ply", PLY_VERTICES(4000000000) "end_header\n0 0 0\n", "too short for its 4000000000"},
        {"a.ply", PLY_VERTICES(1) "end_header\n0 zero 0\n", "\"zero\" in place of a number"},
        {"a.ply", PLY_VERTICES(1) "property half w\nend_header\n0 0 0 0\n", "unknown type \"half\""},
        {"a.ply", PLY_VERTICES(1) PLY_FACES(1) "0 0 0\n3 0 0 1\n", "vertex index 1, out of range"},
        {"a.ply", PLY_VERTICES(0) "end_header\n", "no mesh"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(cases[i][0], cases[i][1], strlen(cases[i][1]), cases[i][2]);
}

Test(formats, cuts_a_concave_ply_polygon_inside_its_outline) {
    static const char notched[] =
        PLY_VERTICES(5) PLY_FACES(1) "0 0 0\n2 0 0\n2 2 0\n1 0.5 0\n0 2 0\n5 0 1 2 3 4\n";
    cr_assert_float_eq(area_of("a.ply", notched, strlen(notched)), 2 * 2 - 2 * 1.5 / 2, 1e-6);
}

Test(formats, reads_big_endian_ply_strips_and_no_truncation_of_them) {
    struct span file = small_file("tests/fuzz/seeds/ply/strips.ply"); /* two strips, each a unit square */
    cr_assert_float_eq(area_of("a.ply", file.data, file.size), 2, 1e-6);
    for (size_t size = 1; size < file.size; size++)
        assert_refused("a.ply", file.data, size, "truncated");
}

Test(formats, colours_a_ply_by_its_faces) {
    struct span file =
        small_file("tests/fuzz/seeds/ply/text.ply"); /* a red pentagon, then a green triangle */
    struct model *model = accepted("a.ply", file.data, file.size);
    const struct mesh *mesh = mesh_of(model);
    cr_assert_eq(mesh->index_count, 12);
    for (size_t i = 0; i < mesh->index_count; i++)
        cr_assert_float_eq(mesh->colors[4 * mesh->indices[i] + (i < 9 ? 0 : 1)], 1, 1e-6);
    cr_assert(strstr(model->warnings.text[0], "edges") && strstr(model->warnings.text[1], "skin.png"));
    model_destroy(model);
}

Test(formats, reads_a_binary_stl_that_is_padded_uncounted_or_called_solid) {
    static const float facet[12] = {0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0};
    uint8_t bytes[84 + 50 + 7] = "solid part";
    memcpy(bytes + 84, facet, sizeof facet);
    cr_assert_eq(area_of("a.stl", bytes, 84 + 50), 0.5);
    bytes[80] = 1;
    cr_assert_eq(area_of("a.stl", bytes, 84 + 50), 0.5);
    cr_assert_eq(area_of("a.stl", bytes, sizeof bytes), 0.5);
    bytes[80] = 2;
    cr_assert_eq(area_of("a.stl", bytes, 84 + 50), 0.5);
    assert_refused("a.stl", bytes, sizeof bytes, "1 of the 2 triangles");
}

#define TEXT(text)                                                                                           \
    { (const uint8_t *)(text), sizeof(text) - 1 }
#define PART_WITH_TRIANGLE(side)                                                                             \
    "<model><resources><object id=\"1\"><mesh><vertices><vertex x=\"0\" y=\"0\" z=\"0\"/><vertex x=\"" side  \
    "\" y=\"0\" z=\"0\"/>"                                                                                   \
    "<vertex x=\"0\" y=\"1\" z=\"0\"/></vertices><triangles><triangle v1=\"0\" v2=\"1\" "                    \
    "v3=\"2\"/></triangles></mesh></object></resources><build/></model>"

Test(formats, reads_a_3mf_whose_parts_reuse_one_id) {
    struct pack_entry parts[] = {
        {"_rels/.rels",
         TEXT("<Relationships><Relationship Target=\"/3D/root.model\" Id=\"r\" "
              "Type=\"http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel\"/></Relationships>")},
        {"3D/root.model", TEXT("<model><resources><object id=\"1\"><components><component "
                               "p:path=\"/3D/a.model\" objectid=\"1\"/>"
                               "<component objectid=\"1\" "
                               "p:path=\"/3D/b.model\"/></components></object></resources><build><item "
                               "objectid=\"1\"/></build></model>")},
        {"3D/a.model", TEXT(PART_WITH_TRIANGLE("2"))},
        {"3D/b.model", TEXT(PART_WITH_TRIANGLE("3"))},
    };
    struct buffer whole = {0}, lacking = {0};
    cr_assert(archive_pack(&(struct pack){parts, 4, NULL}, &whole) &&
              archive_pack(&(struct pack){parts, 3, NULL}, &lacking));
    struct model *model = accepted("a.3mf", whole.data, whole.size);
    double widths = 0;
    for (size_t i = 0; i < model->node_count; i++)
        widths += model->nodes[i].mesh ? model->nodes[i].mesh->primitives[0].mesh.max[0] : 0;
    cr_assert_eq(widths, 2 + 3);
    assert_refused("a.3mf", lacking.data, lacking.size, "\"/3D/b.model\" is missing");
    model_destroy(model);
    buffer_destroy(&whole);
    buffer_destroy(&lacking);
}
