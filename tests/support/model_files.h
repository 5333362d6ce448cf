/* For Criterion tests of the importers. */
#pragma once

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/model_promises.h"

/* Two forms of a small file that uses every part of the glTF reader. */
#define EVERYTHING_GLB "tests/fuzz/seeds/gltf/everything.glb"
#define EVERYTHING_GLTF "tests/fuzz/seeds/gltf/everything.gltf"

/* The bytes last until the next call. */
static inline struct span small_file(const char *path) {
    static uint8_t bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    cr_assert(file, "%s is not there; run the tests from the top of the repository", path);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return (struct span){bytes, size};
}

static inline struct model *accepted(const char *name, const void *bytes, size_t size) {
    struct problem problem = {0};
    struct model *model = model_from(name, bytes, size, &problem);
    cr_assert(model, "%s", problem.detail);
    cr_assert(model_is_sound(model));
    return model;
}

static inline void assert_refused(const char *name, const void *bytes, size_t size, const char *cause) {
    struct problem problem = {0};
    cr_assert_null(model_from(name, bytes, size, &problem), "accepted, in spite of: %s", cause);
    cr_assert_eq(problem.status, 422);
    cr_assert(strstr(problem.detail, cause), "\"%s\" does not say \"%s\"", problem.detail, cause);
}
