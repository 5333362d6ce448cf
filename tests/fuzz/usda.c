/* Whatever text the USD reader is given, it returns a sound model or says why not. */
#include <stdlib.h>

#include "tests/support/reference_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (sniff((struct span){data, size}, NULL) == KIND_USDA &&
        !assembly_keeps_its_promises((struct span){data, size}))
        abort();
    return 0;
}
