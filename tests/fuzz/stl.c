/* Whatever the STL reader is given, it returns a sound model or says why not. */
#include <stdlib.h>

#include "tests/support/model_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (sniff((struct span){data, size}, NULL) == KIND_STL && !import_keeps_its_promises(data, size))
        abort();
    return 0;
}
