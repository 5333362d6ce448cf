/* Whatever the readers of LAS, PCD and tables of text are given, they return a sound model or say why not. */
#include <stdlib.h>

#include "tests/support/model_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum file_kind kind = sniff((struct span){data, size}, NULL);
    if ((kind == KIND_LAS || kind == KIND_PCD || kind == KIND_XYZ) && !import_keeps_its_promises(data, size))
        abort();
    return 0;
}
