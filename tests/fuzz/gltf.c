/* Whatever the glTF reader is given, it returns a sound model or says why not. */
#include <stdlib.h>

#include "tests/support/model_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum file_kind kind = sniff((struct span){data, size}, NULL);
    if ((kind == KIND_GLB || kind == KIND_GLTF) && !import_keeps_its_promises(data, size))
        abort();
    return 0;
}
