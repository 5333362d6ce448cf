/* Whatever the STEP reader is given, it returns a sound model or says why not. OpenCASCADE is not ours to
 * fuzz, so a stand-in takes its place. */
#include <stdlib.h>

#include "tests/support/reference_promises.h"
#include "tests/support/step_kernel.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    provide_stand_in_kernel();
    if (sniff((struct span){data, size}, NULL) == KIND_STEP &&
        !assembly_keeps_its_promises((struct span){data, size}))
        abort();
    return 0;
}
