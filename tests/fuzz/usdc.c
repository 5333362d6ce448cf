/* Whatever binary layer or package the USD reader is given, it returns a sound model or says why not. */
#include <stdlib.h>

#include "tests/support/reference_promises.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum file_kind kind = sniff((struct span){data, size}, NULL);
    if ((kind == KIND_USDC || kind == KIND_USDZ) && !assembly_keeps_its_promises((struct span){data, size}))
        abort();
    return 0;
}
