/* Each allocation fails in turn. The import must say so, and under the sanitizers leak nothing. */
#include "tests/support/allocation.h"
#include "tests/support/model_files.h"
#include "tests/support/model_parts.h"

/* An arena asks the system only now and then, which would leave most of its callers untested. */
void *__real_arena_alloc(struct arena *arena, size_t count, size_t size);
void *__wrap_arena_alloc(struct arena *arena, size_t count, size_t size) {
    return allocation_is_refused() ? NULL : __real_arena_alloc(arena, count, size);
}

static void fail_each_allocation(const char *name, struct span file) {
    for (long index = 0;; index++) {
        struct problem problem = {0};
        allocation_fail_at(index);
        struct model *model = strcmp(name, "a.obj") == 0 ? obj_from_parts(file, &problem)
                                                         : model_from(name, file.data, file.size, &problem);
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
    fail_each_allocation("a.ply", small_file("tests/fuzz/seeds/ply/textures.ply"));
}

Test(import_allocation, obj) {
    fail_each_allocation("a.obj", small_file("tests/fuzz/seeds/obj/everything"));
}

Test(import_allocation, stl) {
    fail_each_allocation("a.stl", small_file("tests/fuzz/seeds/stl/text.stl"));
    fail_each_allocation("a.stl", small_file("tests/fuzz/seeds/stl/colored.stl"));
}

Test(import_allocation, threemf) {
    static const char *const seeds[] = {"tests/fuzz/seeds/threemf/materials",
                                        "tests/fuzz/seeds/threemf/bambu", "tests/fuzz/seeds/threemf/prusa"};
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        struct buffer zip = {0};
        cr_assert(threemf_from_parts(small_file(seeds[i]), &zip));
        fail_each_allocation("a.3mf", (struct span){zip.data, zip.size});
        buffer_destroy(&zip);
    }
}
