/* Whatever the readers of OFF, AMF, 3DS and VOX are given, they return a sound model or say why not. */
#include <stdlib.h>

#include "tests/support/model_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum file_kind kind = sniff((struct span){data, size}, NULL);
    if ((kind == KIND_OFF || kind == KIND_AMF || kind == KIND_3DS || kind == KIND_VOX) &&
        !import_keeps_its_promises(data, size))
        abort();
    return 0;
}
