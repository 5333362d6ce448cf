/* The glTF reader's checks. Each case changes one value of a file that is otherwise right. */
#include <stdlib.h>

#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "tests/support/model_files.h"

/* Sets the member at a path such as "nodes/0/mesh" to a JSON value, and prints the file. */
static struct buffer changed(const char *path, const char *value) {
    struct problem problem;
    cJSON *root = json_parse(small_file(EVERYTHING_GLTF), &problem);
    cJSON *parent = root;
    for (size_t length; path[length = strcspn(path, "/")]; path += length + 1) {
        char key[64];
        snprintf(key, sizeof key, "%.*s", (int)length, path);
        parent = cJSON_IsArray(parent) ? cJSON_GetArrayItem(parent, (int)strtol(key, NULL, 10))
                                       : json_get(parent, key);
    }
    cJSON_DeleteItemFromObjectCaseSensitive(parent, path);
    cr_assert(cJSON_AddItemToObject(parent, path, cJSON_Parse(value)), "%s cannot be set", path);
    struct buffer text = {0};
    cr_assert(json_print(root, &text));
    cJSON_Delete(root);
    return text;
}

Test(gltf, names_what_is_wrong) {
    static const char *const cases[][3] = {
        {"asset/version", "\"1.0\"", "version 1.0"},
        {"extensionsRequired", "[\"A_b\", \"KHR_materials_ior\", \"C_d\"]", "(A_b, C_d)"},
        {"buffers/0/byteLength", "99999", "buffers[0] is truncated"},
        {"buffers/0/uri", "\"data:;base64,*\"", "buffers[0] has a data URI"},
        {"buffers/0/uri", "\"http://127.0.0.1/a.bin\"", "is missing"},
        {"bufferViews/0/byteOffset", "4294967295", "bufferViews[0] runs past the end of its buffer"},
        {"bufferViews/0/byteLength", "-1", "bufferViews[0].byteLength must be a whole number"},
        {"bufferViews/0/buffer", "1", "out of range for the file's 1 buffers"},
        {"bufferViews/1/byteStride", "4", "byteStride is 4"},
        {"accessors/0/count", "3", "accessors[0] runs past the end of its buffer view"},
        {"accessors/0/count", "4294967295", "accessors[0] runs past"},
        {"accessors/0/byteOffset", "4", "accessors[0] runs past"},
        {"accessors/0/count", "1", "2 joints, but 1 inverse bind matrices"},
        {"accessors/0/componentType", "5124", "needs a componentType"},
        {"accessors/0/type", "\"VEC5\"", "\"VEC5\""},
        {"accessors/0/type", "\"VEC4\"", "accessors[0] has the wrong type"},
        {"accessors/1/count", "3", "count of 3, but is an attribute of 4 vertices"},
        {"accessors/5/count", "2", "index 2, out of range for 2 elements"},
        {"accessors/5/sparse/count", "2", "accessors[5].sparse.indices runs past"},
        {"accessors/6/count", "3", "vertex index 3, out of range for its 3 vertices"},
        {"meshes/0/primitives/0/mode", "7", "modes are 0 to 6"},
        {"meshes/0/primitives/0/indices", "6", "must hold scalar integers"},
        {"meshes/0/primitives/0/material", "0.5", "material must be an index"},
        {"meshes/1/primitives/0/extensions/KHR_draco_mesh_compression/bufferView", "0",
         "Draco data that is damaged"},
        {"meshes/1/primitives/0/extensions/KHR_draco_mesh_compression/attributes/COLOR_0", "9",
         "lacks the attribute"},
        {"bufferViews/12/extensions/EXT_meshopt_compression/byteStride", "6", "do not allow"},
        {"bufferViews/12/extensions/EXT_meshopt_compression/byteLength", "40", "damaged data"},
        {"textures/0/source", "3", "textures[0].source is index 3, out of range"},
        {"skins/0/joints", "[0]", "joint index 1, out of range"},
        {"skins/0/joints", "[0, 5]", "skins[0].joints[1] is index 5"},
        {"nodes/1/children", "[0]", "cycle"},
        {"nodes/2/children", "[2]", "cycle"},
        {"nodes/2/children", "[1]", "nodes[1] is a child twice over"},
        {"nodes/1/rotation", "[0, 0, 1]", "nodes[1].rotation must have 4 numbers"},
        {"nodes/1/scale", "[1e39, 1, 1]", "fits a float"},
        {"scene", "1", "scene is index 1, out of range"},
        {"animations/0/samplers/0/interpolation", "\"STEP\"", "output count of 6, where its 2 keys need 2"},
        {"animations/0/channels/0/sampler", "1", "out of range"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer text = changed(cases[i][0], cases[i][1]);
        assert_refused("a.gltf", text.data, text.size, cases[i][2]);
        buffer_destroy(&text);
    }
}

Test(gltf, refuses_every_truncation_of_a_glb) {
    struct span whole = small_file(EVERYTHING_GLB);
    model_destroy(accepted("a.glb", whole.data, whole.size));
    for (size_t size = 1; size < whole.size; size++) {
        uint8_t *cut = memcpy(malloc(size), whole.data, size);
        assert_refused("a.glb", cut, size, "truncated");
        /* Again with the header's length mended, as a careless tool would leave it. */
        if (size >= 12) {
            memcpy(cut + 8, &(uint32_t){(uint32_t)size}, 4);
            assert_refused("a.glb", cut, size, "the GLB file cannot be read");
        }
        free(cut);
    }
}

Test(gltf, survives_any_one_byte_of_a_glb_being_wrong) {
    struct span whole = small_file(EVERYTHING_GLB);
    uint8_t *bytes = memcpy(malloc(whole.size), whole.data, whole.size);
    for (size_t i = 0; i < whole.size; i++) {
        if (bytes[i] >= 'A' && bytes[i] <= 'z')
            continue; /* most of these are in names, and would only hide a key */
        bytes[i] ^= 7;
        cr_assert(import_keeps_its_promises(bytes, whole.size), "at byte %zu", i);
        bytes[i] ^= 7;
    }
    free(bytes);
}

Test(gltf, mends_what_it_can) {
    struct span file = small_file(EVERYTHING_GLTF);
    struct model *model = accepted("a.gltf", file.data, file.size);
    const struct mesh *mesh = &model->nodes[2].mesh->primitives[0].mesh;
    for (size_t vertex = 0; vertex < 4; vertex++) {
        cr_assert_float_eq(mesh->normals[3 * vertex + 2], 1, 1e-6,
                           "a short or empty normal becomes a unit one");
        cr_assert_float_eq(mesh->weights[4 * vertex], 0.25, 1e-6);
    }
    cr_assert_null(model->nodes[0].matrix, "an animated node's matrix is taken apart");
    cr_assert_eq(model->nodes[0].translation[1], 1);
    const struct mesh *far = &model->nodes[3].mesh->primitives[2].mesh;
    cr_assert(far->origin[0] == 1000 && far->min[0] == -1 && far->max[0] == 1);
    cr_assert_eq(model->warnings.count, 2);
    model_destroy(model);
}

/* The start of a file, up to its second accessor. */
#define ONE_VERTEX                                                                                           \
    "{\"buffers\": [{\"uri\": \"data:,123412341234\"}], \"bufferViews\": [{\"buffer\": 0, \"byteLength\": "  \
    "12}],"                                                                                                  \
    "\"accessors\": [{\"bufferView\": 0, \"componentType\": 5126, \"count\": 1, \"type\": \"VEC3\"},"

/* A file of `count` nodes, each the child of the one before if `chained`, whose last has `instances`. */
static struct buffer multiplied(size_t count, bool chained, size_t instances) {
    struct buffer text = {0};
    buffer_printf(
        &text,
        ONE_VERTEX
        "{\"componentType\": 5126, \"count\": %zu, \"type\": \"VEC3\"}],"
        "\"meshes\": [{\"primitives\": [{\"attributes\": {\"POSITION\": 0}, \"mode\": 0}]}], \"nodes\": [",
        instances);
    for (size_t i = 1; i < count; i++)
        buffer_printf(&text, chained ? "{\"children\": [%zu]}," : "{},", i);
    buffer_printf(
        &text,
        "{\"mesh\": 0, \"extensions\": {\"EXT_mesh_gpu_instancing\": {\"attributes\": {\"SCALE\": 1}}}}]}");
    return text;
}

static void assert_limit(struct buffer at, struct buffer past, const char *cause) {
    model_destroy(accepted("a.gltf", at.data, at.size));
    assert_refused("a.gltf", past.data, past.size, cause);
    buffer_destroy(&at);
    buffer_destroy(&past);
}

Test(gltf, holds_to_each_limit) {
    assert_limit(multiplied(LIMIT_NODES, false, 1), multiplied(LIMIT_NODES + 1, false, 1),
                 "nodes; the limit");
    assert_limit(multiplied(LIMIT_MODEL_DEPTH, true, 1), multiplied(LIMIT_MODEL_DEPTH + 1, true, 1),
                 "nested deeper");
    assert_limit(multiplied(1, false, LIMIT_INSTANCES), multiplied(1, false, LIMIT_INSTANCES + 1),
                 "instances");
}

Test(gltf, counts_triangles_before_making_them) {
    struct buffer text = {0};
    buffer_printf(
        &text,
        ONE_VERTEX
        "{\"componentType\": 5125, \"count\": %zu, \"type\": \"SCALAR\"}], \"nodes\": [{\"mesh\": 0}],"
        "\"meshes\": [{\"primitives\": [{\"attributes\": {\"POSITION\": 0}, \"indices\": 1}]}]}",
        3 * ((size_t)LIMIT_TRIANGLES + 1));
    assert_refused("a.gltf", text.data, text.size, "triangles");
    buffer_destroy(&text);
}

Test(gltf, leaves_the_arrays_of_a_large_file_where_they_lie) {
    enum { VERTICES = 600000, BYTES = VERTICES * sizeof(float[3]) };
    struct buffer json = {0};
    buffer_printf(
        &json,
        "{\"asset\": {\"version\": \"2.0\"}, \"buffers\": [{\"byteLength\": %d}], \"nodes\": [{\"mesh\": 0}],"
        "\"bufferViews\": [{\"buffer\": 0, \"byteLength\": %d}],"
        "\"accessors\": [{\"bufferView\": 0, \"componentType\": 5126, \"type\": \"VEC3\", \"count\": %d}],"
        "\"meshes\": [{\"primitives\": [{\"mode\": 0, \"attributes\": {\"POSITION\": 0}}]}]}    ",
        BYTES, BYTES, VERTICES);
    const uint32_t size = (uint32_t)json.size / 4 * 4;
    const uint32_t head[] = {0x46546C67, 2, 28 + size + BYTES, size, 0x4E4F534A},
                   binary[] = {BYTES, 0x004E4942};
    float *positions = calloc(BYTES, 1);
    cr_assert(positions);
    positions[3 * VERTICES - 1] = 7;
    struct blob_writer writer = {0};
    blob_writer_append(&writer, head, sizeof head);
    blob_writer_append(&writer, json.data, size);
    blob_writer_append(&writer, binary, sizeof binary);
    blob_writer_append(&writer, positions, BYTES);
    struct blob *blob = blob_writer_finish(&writer);
    cr_assert(blob);
    struct problem problem = {0};
    struct model *model =
        model_import(&(struct pack_entry){"", blob->bytes}, &(struct pack){0}, blob, &blob->id, &problem);
    cr_assert(model, "%s", problem.detail);
    const float *kept = model->nodes->mesh->primitives->mesh.positions;
    cr_expect(blob_holds(blob, kept));
    blob_release(blob);
    cr_expect_eq(kept[3 * VERTICES - 1], 7);
    model_destroy(model);
    free(positions);
    buffer_destroy(&json);
}
