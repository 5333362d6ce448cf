/* A patch that is made in a scene's text gives the same bytes as one that is made in its tree. */
#include <criterion/criterion.h>

#include "protocol/document.h"
#include "protocol/splice.h"
#include "tests/support/json_text.h"

static const char STORED[] =
    "{'extras': {'nodes': {'b': {}}, 'note': '}{\\'],\\\\'}, 'materials': {'m': {}}, 'nodes': {"
    " 'bb': {'position': [9, 9, 9]}, 'b': {'geometry': 'box', 'material': 'm', 'rotation': [1, 2, 3]},"
    " 'q\\'': {}, 'group': {'scale': 2, 'children': {'b': {}, 'c': {'geometry': 'sphere'}}}}, 'ground': "
    "true}";

/* Whether the patch was spliced. */
static bool splices_alike(const char *quoted) {
    struct problem problem;
    struct buffer stored = {0}, spliced = {0}, expected = {0};
    cJSON *scene = json_of(STORED), *patch = json_of(quoted);
    cr_assert(scene_normalize(scene, &problem) && json_print(scene, &stored));
    cJSON *patched = scene_patch(scene, patch, &problem);
    cr_assert(patched && json_print(patched, &expected), "%s: %s", quoted, problem.detail);
    bool done = scene_splice((struct span){stored.data, stored.size}, patch, &spliced);
    if (done)
        cr_expect_str_eq((char *)spliced.data, (char *)expected.data);
    cJSON_Delete(scene);
    cJSON_Delete(patch);
    cJSON_Delete(patched);
    buffer_destroy(&stored);
    buffer_destroy(&spliced);
    buffer_destroy(&expected);
    return done;
}

Test(splice, changes_one_node_at_any_depth) {
    static const char *const patches[] = {
        "{'nodes': {'b': {'position': [1, 2, 3]}}}",
        "{'nodes': {'b': {'rotation': {'axis': [0, 1, 0], 'angle': 5}, 'material': null}}}",
        "{'nodes': {'group': {'children': {'c': {'geometry': 'cone', 'visible': false}}}}}",
        "{'nodes': {'group': {'children': {'b': null, 'd': {'model': 'a.glb'}}}}}",
        "{'nodes': {'group': {'children': {'new': {}}}}}",
    };
    for (size_t i = 0; i < COUNT_OF(patches); i++)
        cr_expect(splices_alike(patches[i]), "%s", patches[i]);
}

Test(splice, leaves_other_patches_to_the_tree) {
    static const char *const patches[] = {
        "{'nodes': {'b': null}}",
        "{'nodes': {'new': {}}}",
        "{'nodes': {'q\\'': {'scale': 2}}}",
        "{'nodes': {'b': {'scale': 2}, 'bb': {'scale': 2}}}",
        "{'nodes': {'b': {'scale': 2}}, 'ground': false}",
        "{'nodes': {'b': {'geometry': 'cone'}}}", /* alone, its material could not be found */
        "{'materials': {'m': {'metallic': 1}}}",
    };
    for (size_t i = 0; i < COUNT_OF(patches); i++)
        cr_expect(!splices_alike(patches[i]), "%s", patches[i]);
}
