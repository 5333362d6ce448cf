/* The STEP reader's own part: syntax, structure, styles and tessellated shapes. A stand-in takes the place of
 * OpenCASCADE, which tests/api/step.test.js uses. */
#include "protocol/files/step_string.h"
#include "protocol/util/matrix.h"
#include "renderer/import/step/limits.h"
#include "tests/support/assemblies.h"
#include "tests/support/mutations.h"
#include "tests/support/step_kernel.h"

#define START "ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n"
#define END "ENDSEC;\nEND-ISO-10303-21;\n"
#define TRIANGLE(indices)                                                                                    \
    "#1=COORDINATES_LIST('',3,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.)));\n"                                        \
    "#2=TRIANGULATED_FACE('',#1,3,(),$,(),((" indices ")));\n#3=SHAPE_REPRESENTATION('',(#2),$);\n"
/* A product whose entities are numbered N0 to N4, the last being its definition. */
#define PRODUCT(n, name, shape)                                                                              \
    "#" n "0=PRODUCT('','" name "','',());#" n "1=PRODUCT_DEFINITION_FORMATION('','',#" n "0);\n"            \
    "#" n "2=PRODUCT_DEFINITION_SHAPE('','',#" n "4);#" n "3=SHAPE_DEFINITION_REPRESENTATION(#" n "2," shape \
    ");\n"                                                                                                   \
    "#" n "4=PRODUCT_DEFINITION('','',#" n "1,$);\n"

TestSuite(step, .init = provide_stand_in_kernel);

static struct model *step(const char *text) {
    return accepted(NULL, text, strlen(text));
}

static struct model *seed(const char *path) {
    struct span bytes = small_file(path);
    return accepted(NULL, bytes.data, bytes.size);
}

Test(step, strings_are_decoded) {
    static const char *const cases[][2] = {{"it''s\\\\'x", "it's\\"},
                                           {"\\X2\\00E9D83DDE00\\X0\\!'", "é😀!"},
                                           {"\\X\\E9\\S\\i\\X4\\0001F600\\X0\\'", "éé😀"},
                                           {"two\r\nlines\\X2\\0'", "twolines0"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer out = {0};
        step_string_decode((struct span){(const uint8_t *)cases[i][0], strlen(cases[i][0])}, &out);
        cr_assert_str_eq((const char *)out.data, cases[i][1]);
        buffer_destroy(&out);
    }
}

Test(step, text_is_read_however_it_is_laid_out) {
    struct model *model = step(
        "/* a; comment */ ISO-10303-21;HEADER;FILE_NAME('','',(''),(''),'writer','Maker; 3','');ENDSEC;\r"
        "DATA('a',('b'));\r\n" PRODUCT("9", "O'Neil; (a) #1", "#3")
            TRIANGLE("1 , 2 ,\n /* ) */ 3") "endsec;");
    cr_assert_eq(mesh_at(model, "O`Neil; (a) #1")->index_count, 3);
    cr_assert_str_eq(model->generator, "Maker; 3");
    cr_assert(model->up == UP_Z && model->metres_per_unit == 0);
    model_destroy(model);
}

Test(step, instances_share_triangles_and_keep_their_own_colours) {
    struct model *model = seed("tests/fuzz/seeds/step/assembly.stp");
    const struct model_node *first = &model->nodes[1], *second = &model->nodes[2];
    cr_assert_str_eq(first->name, "Pin é it's");
    cr_assert(first->matrix[12] == 5 && second->matrix[13] == 5 && second->matrix[9] == 1);
    cr_assert_eq(first->mesh->primitives[0].mesh.indices, second->mesh->primitives[0].mesh.indices);
    cr_assert(first->mesh->edges && first->mesh->primitive_count == 2);
    /* The shell is green. The first instance has a blue top, and the second is yellow all over. */
    cr_assert_arr_eq(first->mesh->primitives[0].material->color, ((float[]){0, 1, 0, 1}), sizeof(float[4]));
    cr_assert_arr_eq(first->mesh->primitives[1].material->color, ((float[]){0, 0, 1, 1}), sizeof(float[4]));
    for (size_t i = 0; i < 2; i++)
        cr_assert_arr_eq(second->mesh->primitives[i].material->color, ((float[]){1, 1, 0, 1}),
                         sizeof(float[4]));
    assert_warned(model, "\"lost.stp\" is missing");
    model_destroy(model);
}

Test(step, tessellated_shapes_are_mapped_scaled_styled_and_hidden) {
    struct model *model = seed("tests/fuzz/seeds/step/tessellated.stp");
    cr_assert_null(node_named(model, "set"));
    cr_assert_eq(mesh_at(model, "fan")->index_count, 6);
    cr_assert_arr_eq(material_at(model, "fan")->color, ((float[]){1, 0, 1, 0.75F}), sizeof(float[4]));
    cr_assert_float_eq(mesh_size(mesh_at(model, "Tile")), 20, 1e-5, "two centimetres");
    cr_assert_arr_eq(material_at(model, "Tile")->color, ((float[]){0, 1, 1, 1}), sizeof(float[4]));
    double point[3];
    mat4_point(point, node_named(model, "Tile")->matrix, (double[]){1, 0, 0});
    cr_assert_lt(vec3_distance(point, (double[]){3, 2, 3}), 1e-9);
    model_destroy(model);
}

Test(step, a_placement_may_be_written_backwards) {
    static const char *const relationships[] = {"#3,#4,#8", "#4,#3,#9", "#3,#4,#9"};
    for (size_t i = 0; i < COUNT_OF(relationships); i++) {
        char text[2000];
        snprintf(text, sizeof text,
                 START "#1=COORDINATES_LIST('',3,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.)));#2=TRIANGULATED_FACE('',"
                       "#1,3,(),$,(),((1,2,3)));"
                       "#3=SHAPE_REPRESENTATION('',(#2,#6),$);#4=SHAPE_REPRESENTATION('',(#7),$);#5="
                       "CARTESIAN_POINT('',(7.,0.,0.));"
                       "#6=AXIS2_PLACEMENT_3D('',$,$,$);#7=AXIS2_PLACEMENT_3D('',#5,$,$);"
                       "#8=ITEM_DEFINED_TRANSFORMATION('','',#6,#7);#9=ITEM_DEFINED_TRANSFORMATION('','',#7,#"
                       "6);" PRODUCT("1", "Part", "#3")
                           PRODUCT("2", "Whole",
                                   "#4") "#30=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#24,#14,$);#31=PRODUCT_"
                                         "DEFINITION_SHAPE('','',#30);"
                                         "#32=REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION('','',%s);"
                                         "#33=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#32,#31);" END,
                 relationships[i]);
        struct model *model = step(text);
        cr_assert(model->node_count == 2 && node_named(model, "Part")->matrix[12] == 7, "%s",
                  relationships[i]);
        model_destroy(model);
    }
}

Test(step, a_side_file_may_be_a_managed_document) {
    struct model *model = FILES(
        {"top.stp",
         START "#3=SHAPE_REPRESENTATION('',(),$);" PRODUCT(
             "1", "Whole",
             "#3") "#20=DOCUMENT('','','',$);#21=APPLIED_DOCUMENT_REFERENCE(#20,'',(#14));"
                   "#22=PRODUCT_DEFINITION_FORMATION('','',$);#23=DOCUMENT_PRODUCT_EQUIVALENCE('',$,#20,#22);"
                   "#24=DOCUMENT_FILE('','','',$,'',$);#25=PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS('',''"
                   ",#22,$,(#24));"
                   "#26=APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT('C:\\\\cad\\\\\\X2\\00C9\\X0\\.STP',$,$,(#"
                   "24));" END},
        {"é.stp", START TRIANGLE("1,2,3") PRODUCT("1", "Part", "#3") END});
    cr_assert(model->node_count == 1 && mesh_at(model, "Whole")->index_count == 3);
    model_destroy(model);
}

Test(step, damage_is_refused_with_its_cause) {
    static const char *const cases[][2] = {
        {START "#1=CARTESIAN_POINT('',(0.,", "cut short: it ends on line 5"},
        {START TRIANGLE("1,2,3"), "cut short"},
        {START "#1=A(1)\n#2=B(2);\n" END, "line 6 has an entity that starts before"},
        {START "#1=A((1);\n" END, "line 5 has a \"(\" that is not closed"},
        {START "nonsense;\n" END, "line 5 has something other than an entity"},
        {START "#1=A(\x01);\n" END, "not text"},
        {"ISO-10303-21;\nHEADER;\n" END, "no DATA section"},
        {START END, "no solid, surface or curve"},
        {START TRIANGLE("1,2,4") END, "#2 has the index 4, out of range"},
        {START "#2=MANIFOLD_SOLID_BREP('',#9);#3=SHAPE_REPRESENTATION('',(#2),$);" END,
         "#2 refers to #9, which is not"},
        {START "#2=MANIFOLD_SOLID_BREP('',#2);#3=SHAPE_REPRESENTATION('',(#2),$);" END,
         "#2 refers to itself"},
        {START "#2=MANIFOLD_SOLID_BREP('',$);#3=SHAPE_REPRESENTATION('',(#2),$);" END, "none of its faces"},
        {START TRIANGLE("1,2,3") PRODUCT("1", "Loop", "#3")
             PRODUCT("2", "Top", "$") "#30=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#24,#14,$);#31=NEXT_"
                                      "ASSEMBLY_USAGE_OCCURRENCE('','','',#14,#14,$);" END,
         "\"Loop\" contains itself"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(NULL, cases[i][0], strlen(cases[i][0]), cases[i][1]);
}

Test(step, lists_nest_as_deep_as_the_limit) {
    for (int depth = LIMIT_STEP_LIST_DEPTH; depth <= LIMIT_STEP_LIST_DEPTH + 1; depth++) {
        struct buffer text = {0};
        buffer_printf(&text, START TRIANGLE("1,2,3") "#9=A");
        for (int i = 0; i < 2 * depth; i++)
            buffer_append(&text, i < depth ? "(" : ")", 1);
        buffer_printf(&text, ";" END);
        if (depth == LIMIT_STEP_LIST_DEPTH)
            model_destroy(accepted(NULL, text.data, text.size));
        else
            assert_refused(NULL, text.data, text.size, "deeper than the limit");
        buffer_destroy(&text);
    }
}

static void check_promises(const char *path, struct span bytes, bool whole) {
    cr_assert(assembly_keeps_its_promises(bytes), "%s, %s", path, whole ? "whole" : "damaged");
}

Test(step, damaged_files_give_a_sound_model_or_a_cause) {
    cr_assert_geq(check_mutations("tests/fuzz/seeds/step/*", 200, check_promises), 2);
}
