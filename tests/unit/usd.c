/* The USD reader: its two syntaxes, composition, geometry and limits. */
#include "protocol/util/matrix.h"
#include "renderer/import/usd/limits.h"
#include "tests/support/mutations.h"
#include "tests/support/reference_promises.h"
#include "tests/support/usd_layers.h"

Test(usd, the_strongest_opinion_wins) {
    /* Each arc says another size. They are taken away one by one, from the strongest. */
    static const char *const opinions[] = {"double size = 1",
                                           "inherits = </Class>",
                                           "variants = { string v = \"x\" }",
                                           "references = </Referenced>",
                                           "payload = </Paid>",
                                           "specializes = </Base>"};
    for (size_t first = 0; first < COUNT_OF(opinions); first++) {
        struct buffer text = {0};
        buffer_printf(&text,
                      HEAD "class \"Class\" { double size = 2 }\nover \"Referenced\" { double size = 4 }\n"
                           "over \"Paid\" { double size = 5 }\nclass \"Base\" { double size = 6 }\n"
                           "def Cube \"Box\" (\n");
        for (size_t i = COUNT_OF(opinions); i-- > (first ? first : 1);)
            buffer_printf(&text, "%s\n", opinions[i]);
        buffer_printf(&text,
                      ") { %s\nvariantSet \"v\" = { \"w\" { double size = 9 } \"x\" { double size = 3 } } }",
                      first ? "" : opinions[0]);
        struct model *model = layer((const char *)text.data);
        cr_assert_eq(mesh_size(mesh_at(model, "Box")), (double)first + 1, "with %s", opinions[first]);
        model_destroy(model);
        buffer_destroy(&text);
    }
}

Test(usd, a_reference_brings_its_materials_and_takes_a_selection) {
    struct model *model =
        FILES({"scene.usda",
               HEAD "def \"A\" (references = @parts/chair.usda@) {}\n"
                    "def \"B\" (references = @parts/chair.usda@; variants = { string tint = \"blue\" }) {}"},
              {"parts/chair.usda",
               HEAD "(defaultPrim = \"Chair\"; subLayers = [@./looks.usda@])\n"
                    "def Cube \"Chair\" (variants = { string tint = \"red\" }) { variantSet \"tint\" = {\n"
                    "  \"red\" { rel material:binding = </Chair/Red> }\n"
                    "  \"blue\" { rel material:binding = <Blue> } } }"},
              {"parts/looks.usda",
               HEAD "over \"Chair\" {" COLORED("Red", "(1, 0, 0)") COLORED("Blue", "(0, 0, 1)") "}"});
    cr_assert_eq(material_at(model, "A")->color[0], 1);
    cr_assert_eq(material_at(model, "B")->color[2], 1);
    cr_assert_eq(model->side_file_count, 2);
    cr_assert_eq(model->warnings.count, 0, "%s", model->warnings.text[0]);
    model_destroy(model);
}

Test(usd, a_stronger_layer_edits_a_list_and_deactivates) {
    struct model *model =
        FILES({"a.usda", HEAD "(subLayers = [@b.usda@])\nover \"P\" (delete references = </X>) { over \"Z\" "
                              "(active = false) {} }"},
              {"b.usda", HEAD "over \"X\" { def Cube \"FromX\" {} }\nover \"Y\" { def Cube \"FromY\" {} }\n"
                              "def \"P\" (references = [</X>, </Y>]) { def Cube \"Z\" {} }"});
    cr_assert(node_named(model, "FromY") && !node_named(model, "FromX") && !node_named(model, "Z"));
    model_destroy(model);
}

Test(usd, a_prim_that_inherits_is_defined_by_its_reference) {
    struct model *model = layer(HEAD "class \"K\" {}\nover \"Library\" { def Cube \"C\" {} }\n"
                                     "over \"P\" (inherits = </K>; references = </Library/C>) {}");
    cr_assert(mesh_at(model, "P"));
    model_destroy(model);
}

Test(usd, instances_share_one_mesh) {
    struct model *model =
        layer(HEAD "over \"Part\" { def Sphere \"Ball\" { rel material:binding = </Part/M> }" COLORED(
            "M", "(1, 0, 0)") "}\ndef \"A\" (instanceable = true; references = </Part>) {}\n"
                              "def \"B\" (instanceable = true; references = </Part>) { over \"Ball\" { "
                              "double radius = 9 } }");
    cr_assert_eq(model->node_count, 4);
    cr_assert(model->nodes[1].mesh && model->nodes[1].mesh == model->nodes[3].mesh);
    model_destroy(model);
}

Test(usd, what_is_invisible_or_a_stand_in_is_not_drawn) {
    struct model *model =
        layer(HEAD "def Xform \"Off\" { token visibility = \"invisible\"\n def Cube \"Under\" {} }\n"
                   "def Cube \"Proxy\" { token purpose = \"proxy\" }\n"
                   "def Cube \"Guide\" { token purpose = \"guide\" }\n"
                   "def Cube \"Fine\" { token purpose = \"render\" }\nover \"O\" { def Cube \"C\" {} }");
    cr_assert(model->node_count == 1 && node_named(model, "Fine"));
    model_destroy(model);
}

Test(usd, operations_apply_from_the_last_to_the_first) {
    struct model *model =
        layer(HEAD "def Cube \"C\" { double3 xformOp:translate = (10, 0, 0)\n"
                   "float3 xformOp:translate:pivot = (0, 1, 0)\nfloat3 xformOp:rotateXYZ = (90, 0, 90)\n"
                   "float xformOp:scaleZ = 2\nuniform token[] xformOpOrder = [\"xformOp:translate\", "
                   "\"xformOp:translate:pivot\", \"xformOp:rotateXYZ\", \"xformOp:scaleZ\", "
                   "\"!invert!xformOp:translate:pivot\"] }");
    /* (0, 1, 1) is (0, 0, 2) from the pivot once scaled; X takes that to (0, -2, 0), and Z to (2, 0, 0). */
    double point[3];
    mat4_point(point, model->nodes[0].matrix, (double[]){0, 1, 1});
    cr_assert_lt(vec3_distance(point, (double[]){12, 1, 0}), 1e-9);
    model_destroy(model);
}

Test(usd, every_interpolation_reaches_its_corners) {
    /* Red tells the values apart. The second triangle is points 2, 1 and 3. */
    static const struct {
        const char *interpolation, *values, *indices;
        float reds[3];
    } cases[] = {
        {"uniform", "(1, 0, 0), (2, 0, 0)", "", {2, 2, 2}},
        {"vertex", "(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)", "", {3, 2, 4}},
        {"varying", "(1, 0, 0), (2, 0, 0)", "1, 1, 0, 0", {1, 2, 1}},
        {"faceVarying", "(1, 0, 0), (2, 0, 0), (3, 0, 0)", "0, 0, 0, 2, 0, 1", {3, 1, 2}},
        {"constant", "(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)", "", {3, 2, 4}}, /* misstated */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[800];
        snprintf(text, sizeof text,
                 HEAD "def Mesh \"M\" {" TWO_TRIANGLES
                      "color3f[] primvars:displayColor = [%s] (interpolation = \"%s\")\n"
                      "int[] primvars:displayColor:indices = [%s] }",
                 cases[i].values, cases[i].interpolation, cases[i].indices);
        struct model *model = layer(text);
        const struct mesh *mesh = mesh_at(model, "M");
        for (size_t corner = 0; corner < 3; corner++)
            cr_assert_eq(mesh->colors[4 * mesh->indices[3 + corner]], cases[i].reds[corner], "%s", text);
        model_destroy(model);
    }
}

Test(usd, left_handed_faces_are_turned_and_holes_left_open) {
    struct model *model = layer(HEAD "def Mesh \"M\" {" TWO_TRIANGLES
                                     "token orientation = \"leftHanded\"\nint[] holeIndices = [0] }");
    const struct mesh *mesh = mesh_at(model, "M");
    double normal[3];
    mesh_face_normal(mesh, mesh->indices, normal);
    cr_assert(mesh->index_count == 3 && normal[2] == -1 && mesh->normals[2] == -1);
    model_destroy(model);
}

Test(usd, shapes_have_their_sizes_and_face_outwards) {
    static const struct {
        const char *prim;
        float max[3];
    } cases[] = {{"Cube \"S\" { double size = 3 }", {1.5F, 1.5F, 1.5F}},
                 {"Sphere \"S\" { double radius = 2 }", {2, 2, 2}},
                 {"Cylinder \"S\" { double height = 6\n token axis = \"Y\" }", {1, 3, 1}},
                 {"Cone \"S\" { double height = 6\n token axis = \"X\" }", {3, 1, 1}},
                 {"Capsule \"S\" { double height = 3 }", {0.5F, 0.5F, 2}},
                 {"Plane \"S\" { double width = 4\n token axis = \"Y\" }", {2, 0, 1}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[200];
        snprintf(text, sizeof text, HEAD "def %s", cases[i].prim);
        struct model *model = layer(text);
        const struct mesh *mesh = mesh_at(model, "S");
        for (int axis = 0; axis < 3; axis++)
            cr_assert_float_eq(mesh->max[axis], cases[i].max[axis], 1e-6, "%s", text);
        for (size_t k = 0; k < mesh->index_count; k += 3) {
            double face[3], normal[3], point[3];
            mesh_face_normal(mesh, &mesh->indices[k], face);
            vec3_from_floats(normal, &mesh->normals[3 * mesh->indices[k]]);
            vec3_from_floats(point, &mesh->positions[3 * mesh->indices[k]]);
            cr_assert(vec3_dot(face, normal) > 0 && vec3_dot(point, normal) >= 0, "%s", text);
        }
        model_destroy(model);
    }
}

Test(usd, a_point_instancer_places_its_prototypes) {
    struct span bytes = small_file("tests/fuzz/seeds/usda/composed.usda");
    struct model *model = accepted(NULL, bytes.data, bytes.size);
    const struct model_node *many = node_named(model, "Many"), *tile = node_named(model, "Tile");
    cr_assert_eq(model->nodes[many->children[0]].instance_count, 1, "the third point is invisible");
    cr_assert(tile->instance_count == 1 && tile->instances->position[0] == 2);
    cr_assert_float_eq(tile->instances->scale[1], 2, 1e-6);
    cr_assert_float_eq(tile->instances->rotation[0], M_SQRT1_2, 1e-6);
    cr_assert(model->up == UP_Z && model->metres_per_unit == 0.001);
    model_destroy(model);
}

static void assert_same_numbers(const float *a, const float *b, size_t count) {
    cr_assert_eq(!a, !b);
    for (size_t i = 0; a && b && i < count; i++)
        cr_assert_float_eq(a[i], b[i], 1e-3); /* some are halves */
}

static void assert_same_mesh(const struct model_mesh *a, const struct model_mesh *b) {
    cr_assert_eq(a->primitive_count, b->primitive_count);
    for (size_t i = 0; i < a->primitive_count; i++) {
        const struct mesh *first = &a->primitives[i].mesh, *second = &b->primitives[i].mesh;
        cr_assert(first->index_count == second->index_count && first->vertex_count == second->vertex_count);
        cr_assert_arr_eq(first->indices, second->indices, first->index_count * sizeof *first->indices);
        assert_same_numbers(first->positions, second->positions, 3 * (size_t)first->vertex_count);
        assert_same_numbers(first->uvs[0], second->uvs[0], 2 * (size_t)first->vertex_count);
        assert_same_numbers(first->colors, second->colors, 4 * (size_t)first->vertex_count);
        assert_same_numbers(first->weights, second->weights, (size_t)first->influences * first->vertex_count);
        assert_same_numbers(a->primitives[i].material->color, b->primitives[i].material->color, 4);
    }
}

static struct model *seed(const char *format, const char *name) {
    char path[100];
    snprintf(path, sizeof path, "tests/fuzz/seeds/%s/%s.%s", format, name, format);
    struct span bytes = small_file(path);
    return accepted(NULL, bytes.data, bytes.size);
}

/* OpenUSD wrote each binary seed from the same layer as the text one. */
Test(usd, binary_layers_read_as_their_text_does) {
    static const char *const names[] = {"composed", "shaded", "moving", "packed"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct model *text = seed("usda", names[i]), *binary = seed("usdc", names[i]);
        cr_assert(text->node_count == binary->node_count && text->clip_count == binary->clip_count);
        for (size_t k = 0; k < text->node_count; k++) {
            cr_assert_str_eq(text->nodes[k].name, binary->nodes[k].name);
            cr_assert_eq(text->nodes[k].instance_count, binary->nodes[k].instance_count);
            if (text->nodes[k].mesh)
                assert_same_mesh(text->nodes[k].mesh, binary->nodes[k].mesh);
        }
        for (size_t k = 0; text->clip_count && k < text->clips->channel_count; k++) {
            const struct model_channel *a = &text->clips->channels[k], *b = &binary->clips->channels[k];
            cr_assert_eq(a->key_count, b->key_count);
            assert_same_numbers(a->values, b->values, a->key_count * a->width);
        }
        model_destroy(text);
        model_destroy(binary);
    }
}

Test(usd, damage_is_refused_with_its_cause) {
    static const char *const cases[][2] = {
        {HEAD "def Mesh \"M\" {\n point3f[] points = [(0, 0", "cut short: it ends on line 3"},
        {HEAD "def Mesh \"M\" {\n int[] faceVertexCounts = [3, x] }", "line 3 has \"x] }\" where a number"},
        {HEAD "def Mesh \"M\" { point3f[] points = [(0, 0, 0), (1, 0)] }", "as long as those before it"},
        {HEAD "def Mesh \"M\" {" TWO_TRIANGLES "int[] faceVertexCounts = [3, 4] }", "add up to 7, but 6"},
        {HEAD "def Mesh \"M\" {" TWO_TRIANGLES "point3f[] points = [(0, 0, 0)] }",
         "/M has the index 1, out of range"},
        {HEAD "def \"A\" (references = </B>) {}\ndef \"B\" (references = </A>) {}", "cycle"},
        {HEAD "def \"A\" { def \"B\" (references = </A>) {} }", "cycle"},
        {HEAD "def \"A\" (references = @chair.usdc@) {}",
         "in other files; send these with it, in a form or a ZIP: \"chair.usdc\""},
        {HEAD "def PointInstancer \"P\" { rel prototypes = </P>\n int[] protoIndices = [0]\n"
              "point3f[] positions = [(0, 0, 0)] }",
         "its own prototype"},
        {"#usda 1.0 def Cube \"C\" {}", "--data-binary"},
        {HEAD, "no mesh"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(NULL, cases[i][0], strlen(cases[i][0]), cases[i][1]);
    struct span crate = small_file("tests/fuzz/seeds/usdc/moving.usdc");
    assert_refused(NULL, crate.data, crate.size / 2, "cut short");
}

Test(usd, prims_nest_as_deep_as_the_limit) {
    for (int depth = LIMIT_USD_DEPTH; depth <= LIMIT_USD_DEPTH + 1; depth++) {
        struct buffer text = {0};
        buffer_printf(&text, HEAD);
        for (int i = 0; i < 2 * depth; i++)
            buffer_printf(&text, "%s",
                          i >= depth       ? "}"
                          : i == depth - 1 ? "def Cube \"a\" {"
                                           : "def \"a\" {");
        if (depth == LIMIT_USD_DEPTH)
            model_destroy(accepted(NULL, text.data, text.size));
        else
            assert_refused(NULL, text.data, text.size, "deeper than the limit of 256");
        buffer_destroy(&text);
    }
}

Test(usd, references_that_multiply_meet_a_limit) {
    struct buffer text = {0};
    buffer_printf(&text, HEAD "def \"Top\" (references = </L0>) {}\nover \"L40\" {}\n");
    for (int level = 0; level < 40; level++)
        buffer_printf(&text,
                      "over \"L%d\" { def Xform \"a\" (references = </L%d>) {}\n def Xform \"b\" (references "
                      "= </L%d>) {} }\n",
                      level, level + 1, level + 1);
    assert_refused(NULL, text.data, text.size, "more than the limit");
    buffer_destroy(&text);
}

static void check_promises(const char *path, struct span bytes, bool whole) {
    cr_assert(assembly_keeps_its_promises(bytes), "%s, %s", path, whole ? "whole" : "damaged");
}

Test(usd, damaged_files_give_a_sound_model_or_a_cause) {
    cr_assert_geq(check_mutations("tests/fuzz/seeds/usd[ac]/*", 100, check_promises), 7);
}
