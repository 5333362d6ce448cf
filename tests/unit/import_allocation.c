/* Each allocation fails in turn. The import must say so, and under the sanitizers leak nothing. */
#include "tests/support/allocation.h"
#include "tests/support/model_files.h"

/* An arena asks the system only now and then, which would leave most of its callers untested. */
void *__real_arena_alloc(struct arena *arena, size_t count, size_t size);
void *__wrap_arena_alloc(struct arena *arena, size_t count, size_t size) {
    return allocation_is_refused() ? NULL : __real_arena_alloc(arena, count, size);
}

static void fail_each_allocation(const char *name, struct span file) {
    for (long index = 0;; index++) {
        struct problem problem = {0};
        allocation_fail_at(index);
        struct model *model = model_from(name, file.data, file.size, &problem);
        if (!allocation_failed()) {
            cr_assert(model && index > 10, "%s", problem.detail);
            model_destroy(model);
            return;
        }
        cr_assert_null(model, "allocation %ld failed unnoticed", index);
        cr_assert(problem.status == 422 && strstr(problem.detail, "memory"), "%ld: %s", index,
                  problem.detail);
    }
}

Test(import_allocation, glb) {
    fail_each_allocation("a.glb", small_file(EVERYTHING_GLB));
}

Test(import_allocation, ply) {
    fail_each_allocation("a.ply", small_file("tests/fuzz/seeds/ply/text.ply"));
    fail_each_allocation("a.ply", small_file("tests/fuzz/seeds/ply/strips.ply"));
}
