/* The USD reader's materials and animation. "a.png" is two pixels: (255, 0, 0, 128) and (255, 128, 0, 128).
 */
#include "protocol/util/matrix.h"
#include "renderer/scene/rig.h"
#include "tests/support/usd_layers.h"

#define TEXTURE(name, inputs)                                                                                \
    "def Shader \"" name "\" { token info:id = \"UsdUVTexture\"\nasset inputs:file = @a.png@\n" inputs "\n}" \
    "\n"
#define DRESSED(inputs, ...)                                                                                 \
    FILES({"a.usda", HEAD "def Mesh \"M\" {" TWO_TRIANGLES                                                   \
                          "rel material:binding = </L> }" SURFACE("L", inputs) __VA_ARGS__})

static void assert_second_texel(const struct map *map, const int expected[4]) {
    struct image image;
    cr_assert(image_decode(map->image, 0, &image, &(struct problem){0}));
    for (int i = 0; i < 4; i++)
        cr_assert_leq(abs(image.rgba[4 + i] - expected[i]), 1, "channel %d is %d", i, image.rgba[4 + i]);
    image_destroy(&image);
}

Test(usd_looks, an_image_in_the_usual_layout_is_used_as_it_is) {
    struct model *model = DRESSED(
        "color3f inputs:diffuseColor.connect = </T.outputs:rgb>\n"
        "float inputs:opacity.connect = </T.outputs:a>\nfloat inputs:opacityThreshold = 0.25\n"
        "float inputs:roughness.connect = </T.outputs:g>\n"
        "normal3f inputs:normal.connect = </N.outputs:rgb>",
        TEXTURE("T", "float4 inputs:scale = (0.5, 0.25, 1, 1)\ntoken inputs:wrapT = \"mirror\"")
            TEXTURE("N", "float4 inputs:scale = (1, 1, 2, 1)\nfloat4 inputs:bias = (-0.5, -0.5, -1, 0)"));
    const struct material *material = material_at(model, "M");
    const struct image_file *image = material->maps[MAP_COLOR].image;
    cr_assert(image && !image->compute && material->maps[MAP_NORMAL].image == image);
    cr_assert_eq(material->maps[MAP_METALLIC_ROUGHNESS].image, image);
    cr_assert(material->color[0] == 0.5F && material->roughness == 0.25F && material->normal_scale == 0.5F);
    cr_assert(material->alpha_mode == ALPHA_MASK && material->alpha_cutoff == 0.25F &&
              material->metallic == 0);
    cr_assert(material->maps[MAP_COLOR].wrap_u == WRAP_REPEAT &&
              material->maps[MAP_COLOR].wrap_v == WRAP_MIRROR);
    model_destroy(model);
}

Test(usd_looks, channels_scales_and_biases_are_mixed_into_maps) {
    struct model *model = DRESSED(
        "color3f inputs:diffuseColor.connect = </Raw.outputs:rgb>\nfloat inputs:opacity = 0.5\n"
        "float inputs:roughness.connect = </Turned.outputs:r>\n"
        "float inputs:metallic.connect = </Raw.outputs:a>\n"
        "normal3f inputs:normal.connect = </N.outputs:rgb>",
        TEXTURE("Raw", "token inputs:sourceColorSpace = \"raw\"")
            TEXTURE("Turned", "float4 inputs:scale = (-0.75, 1, 1, 1)\nfloat4 inputs:bias = (1, 0, 0, 0)")
                TEXTURE("N", "float4 inputs:scale = (-2, 2, 1, 1)\nfloat4 inputs:bias = (1, -1, 0, 0)"));
    const struct material *material = material_at(model, "M");
    assert_second_texel(&material->maps[MAP_COLOR], (int[]){255, 188, 0, 255}); /* a linear half, in sRGB */
    assert_second_texel(&material->maps[MAP_METALLIC_ROUGHNESS], (int[]){255, 64, 128, 255});
    assert_second_texel(&material->maps[MAP_NORMAL], (int[]){0, 128, 128, 255});
    cr_assert(material->roughness == 1 && material->metallic == 1 && material->color[3] == 0.5F);
    model_destroy(model);
}

Test(usd_looks, coordinates_are_scaled_turned_and_moved) {
    struct model *model = DRESSED(
        "color3f inputs:diffuseColor.connect = </T.outputs:rgb>",
        TEXTURE("T", "float2 inputs:st.connect = </P.outputs:result>") "def Shader \"P\" { token info:id = "
                                                                       "\"UsdTransform2d\"\nfloat2 "
                                                                       "inputs:scale = (2, 3)\n"
                                                                       "float inputs:rotation = 90\nfloat2 "
                                                                       "inputs:translation = (5, 7) }");
    /* (1, 2) becomes (2, 6), then (-6, 2), then (-1, 9). Meshes and maps hold one minus the second. */
    const float *t = material_at(model, "M")->maps[MAP_COLOR].transform;
    cr_assert_float_eq(t[0] - t[2] + t[4], -1, 1e-5);
    cr_assert_float_eq(t[1] - t[3] + t[5], 1 - 9, 1e-5);
    model_destroy(model);
}

Test(usd_looks, tiles_lie_side_by_side) {
    struct model *model = DRESSED("color3f inputs:diffuseColor.connect = </T.outputs:rgb>",
                                  TEXTURE("T", "asset inputs:file = @b.<UDIM>.png@"));
    const struct map *map = &material_at(model, "M")->maps[MAP_COLOR];
    struct image image;
    cr_assert(image_decode(map->image, 0, &image, &(struct problem){0}));
    cr_assert(image.width == 4 && map->transform[0] == 0.5F && image.rgba[4 * 3 + 1] == 128);
    image_destroy(&image);
    model_destroy(model);
}

Test(usd_looks, bindings_come_from_subsets_above_and_collections) {
    struct model *model = layer(
        HEAD "def \"Weak\" { rel material:binding = </Red>\n def Cube \"Inherits\" {}\n"
             "  def Mesh \"Split\" {" TWO_TRIANGLES
             "def GeomSubset \"S\" { int[] indices = [1]\n rel material:binding = </Blue> } } }\n"
             "def \"Strong\" { rel material:binding = </Red> (bindMaterialAs = \"strongerThanDescendants\")\n"
             "  def Cube \"Overruled\" { rel material:binding = </Blue> } }\n"
             "def \"Set\" { rel collection:c:includes = </Set>\n rel collection:c:excludes = </Set/Out>\n"
             "  rel material:binding:collection:c = [</Set.collection:c>, </Blue>]\n"
             "  def Cube \"In\" {}\n def Cube \"Out\" {} }" COLORED("Red", "(1, 0, 0)")
                 COLORED("Blue", "(0, 0, 1)"));
    cr_assert_str_eq(material_at(model, "Inherits")->name, "Red");
    cr_assert_str_eq(material_at(model, "Overruled")->name, "Red");
    cr_assert_str_eq(material_at(model, "In")->name, "Blue");
    cr_assert(material_at(model, "Out")->uncolored);
    const struct model_primitive *split = primitive_at(model, "Split");
    cr_assert(split[0].material->color[2] == 1 && split[1].material->color[0] == 1);
    cr_assert(split[0].mesh.index_count == 3 && split[1].mesh.index_count == 3);
    model_destroy(model);
}

Test(usd_looks, what_is_left_out_gets_a_warning) {
    struct model *model = layer(
        HEAD
        "def Cube \"C\" { rel material:binding = </X> }\ndef SphereLight \"L\" {}\n"
        "def Volume \"V\" {}\ndef Material \"X\" { token outputs:mtlx:surface.connect = <S.outputs:out>\n"
        "def Shader \"S\" { token info:id = \"ND_standard_surface_surfaceshader\"\n"
        "color3f inputs:base_color = (0, 1, 0) } }");
    assert_warned(model, "MaterialX");
    assert_warned(model, "lights");
    assert_warned(model, "volumes");
    cr_assert_eq(material_at(model, "C")->color[1], 1);
    model_destroy(model);
}

/* Where a mesh's vertex that rests at `from` is, so many seconds into the clip. */
static void assert_moved(const struct model *model, const char *name, const float from[3], double seconds,
                         const double expected[3], double tolerance) {
    struct arena arena = {0};
    struct rig rig;
    const struct model_node *node = node_named(model, name);
    const struct mesh *rest = mesh_at(model, name);
    cr_assert(rig_pose(&rig, model, model->clips, seconds, NULL, &arena));
    const struct mesh *posed = rig_deform(&rig, (uint32_t)(node - model->nodes), rest, NULL, &arena);
    size_t vertex = 0;
    while (memcmp(&rest->positions[3 * vertex], from, sizeof(float[3])) != 0)
        cr_assert_lt(++vertex, rest->vertex_count);
    double point[3];
    vec3_from_floats(point, &posed->positions[3 * vertex]);
    vec3_add(point, point, posed->origin);
    if (!node->skin)
        mat4_point(point, rig.nodes[node - model->nodes].matrix, point);
    cr_assert_lt(vec3_distance(point, expected), tolerance, "at %g s: %g %g %g", seconds, point[0], point[1],
                 point[2]);
    arena_destroy(&arena);
}

Test(usd_looks, two_samples_of_an_angle_make_whole_turns_about_a_pivot) {
    struct model *model = layer(HEAD "(startTimeCode = 1001; endTimeCode = 1021; timeCodesPerSecond = 10)\n"
                                     "def Mesh \"M\" {" TWO_TRIANGLES
                                     "float xformOp:rotateZ.timeSamples = { 1001: 0, 1021: 720 }\n"
                                     "float3 xformOp:translate = (3, 0, 0)\n"
                                     "token[] xformOpOrder = [\"xformOp:rotateZ\", \"xformOp:translate\"] }");
    cr_assert_eq(model->clips->seconds, 2);
    for (int i = 0; i < 20; i++) {
        double seconds = 0.1 * i + 0.013, angle = 2 * M_PI * seconds;
        assert_moved(model, "M", (float[]){1, 0, 0}, seconds, (double[]){4 * cos(angle), 4 * sin(angle), 0},
                     0.01);
    }
    model_destroy(model);
}

Test(usd_looks, a_reference_offsets_and_scales_time) {
    struct model *model = FILES(
        {"a.usda",
         HEAD "(timeCodesPerSecond = 10)\ndef \"M\" (references = @b.usda@ (offset = 10; scale = 2)) {}"},
        {"b.usda", HEAD "(timeCodesPerSecond = 100)\ndef Mesh \"B\" {" TWO_TRIANGLES
                        "point3f[] points.timeSamples = { 0: [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)],\n"
                        "100: [(0, 0, 0), (1, 0, 8), (0, 1, 0), (1, 1, 0)] } }"});
    /* Its one second starts after one, and takes two. */
    assert_moved(model, "M", (float[]){1, 0, 0}, 1.5, (double[]){1, 0, 2}, 1e-5);
    model_destroy(model);
}

Test(usd_looks, blend_shapes_apply_before_the_skin) {
    struct span bytes = small_file("tests/fuzz/seeds/usda/moving.usda");
    char *figure = strndup((const char *)bytes.data, bytes.size);
    struct model *model = FILES(
        {"still.usda", HEAD "(subLayers = [@figure.usda@]; startTimeCode = 10; timeCodesPerSecond = 12)\n"
                            "over \"Figure\" { token[] xformOpOrder = [] }"},
        {"figure.usda", figure});
    /* Halfway, the knee is at (0.25, 1.5, 0) and stretches Y by 1.5; it was bound at (0, 1, 0). */
    assert_moved(model, "Leg", (float[]){0, 2, 0}, 1, (double[]){0.25, 3, 0}, 1e-5);
    /* This one is blended to (1.5, 0, 0), where the hip leaves it and the knee takes it to (1.75, 0, 0). */
    assert_moved(model, "Leg", (float[]){1, 0, 0}, 1, (double[]){1.625, 0, 0}, 1e-5);
    const struct model_channel *channel = model->clips->channels;
    cr_assert(channel->path == CHANNEL_VISIBILITY && channel->values[0] == 1 && channel->values[1] == 0);
    cr_assert_float_eq(channel->times[1], 20.0 / 12, 1e-6);
    model_destroy(model);
    free(figure);
}
