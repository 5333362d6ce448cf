/* Whatever the OBJ and MTL readers are given, they return a sound model or say why not. */
#include <stdlib.h>

#include "tests/support/model_parts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!obj_keeps_its_promises(data, size))
        abort();
    return 0;
}
