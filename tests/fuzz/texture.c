/* Whatever the decoders of KTX2, DDS and TIFF are given, they return an image or say why not. */
#include <stdlib.h>

#include "protocol/files/sniff.h"
#include "tests/support/image_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct span bytes = {data, size};
    enum file_kind kind = sniff(bytes, NULL);
    if ((kind == KIND_KTX2 || kind == KIND_DDS || kind == KIND_TIFF) &&
        !image_keeps_its_promises(bytes, (int)(size % 3), &(struct problem){0}))
        abort();
    return 0;
}
