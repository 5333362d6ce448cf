/* Whatever the readers of archives are given, they return files or say why not. */
#include <stdlib.h>

#include "renderer/import/archive/deflate64.h"
#include "tests/support/archive_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t out[1000];
    deflate64_inflate((struct span){data, size}, out, sizeof out);
    if (!archive_keeps_its_promises((struct span){data, size}, &(struct problem){0}))
        abort();
    return 0;
}
