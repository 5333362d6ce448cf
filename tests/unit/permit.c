/* What the holder of a link may make of a scene in a live view. */
#include <criterion/criterion.h>
#include <string.h>

#include "protocol/document.h"
#include "server/scenes/permit.h"

#define ASSET(digit) "\"asset:" digit "000000000000000000000000000000000000000000000000000000000000000\""

static const char stored_text[] = "{\"nodes\": {\"chair\": {\"model\": {\"file\": " ASSET(
    "1") "}},"
         "\"sign\": {\"geometry\": {\"type\": \"sphere\"}, \"material\": {\"map\": {\"file\": " ASSET(
             "2") "}}},"
                  "\"glow\": {\"geometry\": {\"type\": \"box\"}, \"material\": {\"type\": \"shader\", "
                  "\"fragment\": \"a\"}}}}";

static cJSON *parse(const char *text) {
    struct problem problem = {0};
    cJSON *json = scene_parse((struct span){(const uint8_t *)text, strlen(text)}, &problem);
    cr_assert(json, "%s", problem.detail);
    return json;
}

static int status_of(bool edit, enum link_use use, const char *patch_text) {
    struct problem problem = {0};
    struct arena arena = {0};
    struct scene stored, wanted;
    cJSON *json = parse(stored_text), *patch = parse(patch_text);
    cJSON *patched = scene_patch(json, patch, &problem);
    cr_assert(patched && scene_read(json, &arena, &stored, &problem) &&
                  scene_read(patched, &arena, &wanted, &problem),
              "%s", problem.detail);
    cr_assert(link_permit(NULL, use, &stored, &wanted, &problem));
    bool permitted = link_permit(&(struct link){.edit = edit}, use, &stored, &wanted, &problem);
    cJSON_Delete(json);
    cJSON_Delete(patch);
    cJSON_Delete(patched);
    arena_destroy(&arena);
    return permitted ? 200 : problem.status;
}

static void expect(const char *patch, int view_only, int edit) {
    cr_expect_eq(status_of(false, LINK_OVERRIDE, patch), view_only, "%s", patch);
    cr_expect_eq(status_of(false, LINK_PATCH, patch), 403, "%s", patch);
    cr_expect_eq(status_of(true, LINK_OVERRIDE, patch), edit, "%s", patch);
    cr_expect_eq(status_of(true, LINK_PATCH, patch), edit, "%s", patch);
}

Test(permit, any_link_may_choose_looks) {
    expect("{\"nodes\": {\"chair\": {\"model\": {\"variant\": \"red\", \"clip\": \"fold\"}}}}", 200, 200);
    expect("{\"nodes\": {\"sign\": {\"visible\": false, \"material\": {\"color\": \"red\"}}}}", 200, 200);
    expect("{\"environment\": \"sky\", \"ground\": true}", 200, 200);
    expect("{\"environment\": " ASSET("2") "}", 200, 200);
}

Test(permit, only_an_edit_link_may_change_the_nodes) {
    expect("{\"nodes\": {\"twin\": {\"model\": " ASSET("1") "}}}", 403, 200);
    expect("{\"nodes\": {\"sign\": null}}", 403, 200);
    expect("{\"nodes\": {\"sign\": {\"geometry\": {\"segments\": [2000, 2000]}}}}", 403, 200);
    expect("{\"nodes\": {\"chair\": {\"instances\": [{}, {}]}}}", 403, 200);
}

Test(permit, no_link_may_bring_a_file_a_shader_or_more_work) {
    expect("{\"environment\": " ASSET("3") "}", 403, 403);
    expect("{\"nodes\": {\"chair\": {\"model\": {\"file\": " ASSET("3") "}}}}", 403, 403);
    expect("{\"nodes\": {\"sign\": {\"material\": {\"normalMap\": \"data:image/png;base64,AAAA\"}}}}", 403,
           403);
    expect("{\"nodes\": {\"glow\": {\"material\": {\"fragment\": \"b\"}}}}", 403, 403);
    expect("{\"output\": {\"width\": 8192, \"height\": 8192, \"frames\": 3}}", 403, 403);
}
