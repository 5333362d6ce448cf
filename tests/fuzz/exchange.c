/* What looks through an FBX or COLLADA file before Assimp does either passes it on or says why not. */
#include <stdlib.h>

#include "renderer/import/assimp/source.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct model model = {.format = size && data[0] == '<' ? KIND_COLLADA : KIND_FBX};
    struct problem problem = {0};
    struct import import = {.model = &model,
                            .file = &(struct pack_entry){"a", {data, size}},
                            .files = &(struct pack){0},
                            .problem = &problem};
    struct assimp_source source;
    if (size == 0)
        return 0;
    if (assimp_source_prepare(&source, &import) ? problem.status : !*problem.detail)
        abort();
    assimp_source_destroy(&source);
    arena_destroy(&import.scratch);
    arena_destroy(&model.arena);
    return 0;
}
