/* Each allocation fails in turn. The call must say so, and under the sanitizers leak nothing. */
#include <stdio.h>

#include "protocol/document.h"
#include "protocol/options/options.h"
#include "protocol/schema.h"
#include "protocol/util/arena.h"
#include "tests/support/allocation.h"
#include "tests/support/json_text.h"

void *__real_arena_alloc(struct arena *arena, size_t count, size_t size);
void *__wrap_arena_alloc(struct arena *arena, size_t count, size_t size) {
    return allocation_is_refused() ? NULL : __real_arena_alloc(arena, count, size);
}

static struct span seed(const char *name) {
    static uint8_t bytes[16 << 10];
    char path[128];
    snprintf(path, sizeof path, "tests/fuzz/seeds/scene/%s", name);
    FILE *file = fopen(path, "rb");
    cr_assert_not_null(file, "%s", path);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return (struct span){bytes, size};
}

static void fail_each_allocation(bool (*work)(struct span text, struct problem *problem), struct span text,
                                 long step) {
    for (long index = 0;; index += step) {
        struct problem problem = {0};
        allocation_fail_at(index);
        bool worked = work(text, &problem);
        if (!allocation_failed()) {
            cr_assert(worked && index > 10, "%s", problem.detail);
            return;
        }
        if (worked || problem.status != 422 || !strstr(problem.detail, "memory"))
            cr_assert_fail("allocation %ld: %s", index, worked ? "failed unnoticed" : problem.detail);
    }
}

static bool rename_file(void *context, struct file_reference *reference, struct problem *problem) {
    (void)context, (void)problem;
    reference->replacement[0] = 'x';
    return true;
}

static bool store(struct span text, struct problem *problem) {
    struct buffer printed = {0};
    cJSON *json = scene_parse(text, problem);
    bool stored = json && scene_normalize(json, problem) &&
                  scene_visit_files(json, rename_file, NULL, problem) &&
                  (json_print(json, &printed) || problem_out_of_memory(problem));
    cJSON_Delete(json);
    buffer_destroy(&printed);
    return stored;
}

Test(protocol_allocation, storing) {
    fail_each_allocation(store, seed("everything.json"), 1);
}

static bool check(struct span text, struct problem *problem) {
    struct arena tree = {0};
    const cJSON *json = scene_parse_in(&tree, text, problem);
    bool valid = json && scene_check(json, problem);
    arena_destroy(&tree);
    return valid;
}

Test(protocol_allocation, checking_in_an_arena) {
    fail_each_allocation(check, seed("patched.json"), 1);
}

static bool change(struct span text, struct problem *problem) {
    cJSON *json = scene_parse(text, problem);
    const cJSON *patch = json_get(json, "extras"), *options = json_get(patch, "extras");
    cJSON *patched = json ? scene_patch(json, patch, problem) : NULL;
    cJSON *overridden = patched ? scene_with_options(patched, options, problem) : NULL;
    cJSON *bare = overridden ? scene_for_model("a.glb", options, problem) : NULL;
    bool changed = bare != NULL;
    cJSON *const all[] = {json, patched, overridden, bare};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        cJSON_Delete(all[i]);
    return changed;
}

Test(protocol_allocation, patches_and_options) {
    fail_each_allocation(change, seed("patched.json"), 1);
}

static bool describe(struct span text, struct problem *problem) {
    (void)text;
    cJSON *schema = scene_schema();
    bool made = schema != NULL;
    cJSON_Delete(schema);
    return made || problem_out_of_memory(problem);
}

/* Its thousands of allocations come from a few lines, so a sample reaches them all. */
Test(protocol_allocation, schema) {
    fail_each_allocation(describe, (struct span){0}, 29);
}
