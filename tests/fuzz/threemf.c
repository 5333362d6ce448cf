/* Whatever the parts of a 3MF file hold, the reader returns a sound model or says why not. */
#include <stdlib.h>

#include "tests/support/model_parts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!threemf_keeps_its_promises(data, size))
        abort();
    return 0;
}
