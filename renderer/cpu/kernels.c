#include "renderer/cpu/kernels.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static const struct kernels *chosen = &kernels_x4;

static void choose_kernels(void) {
#ifdef __x86_64__
    const char *widest = getenv("PORTHOLE_SIMD");
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2") || (widest && strcmp(widest, "portable") == 0))
        return;
    bool avx512 = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512vl") && !(widest && strcmp(widest, "avx2") == 0);
    chosen = avx512 ? &kernels_x16 : &kernels_x8;
#endif
}

const struct kernels *kernels(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_kernels);
    return chosen;
}
