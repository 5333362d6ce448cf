/* The back end that needs no GPU: a tile rasteriser, with the shaders compiled ahead of time. */
#pragma once

#include "renderer/plan/backend.h"

/* NULL if memory runs out. */
struct backend *cpu_create(void);

/* The instructions that it uses on this processor, such as "AVX-512". */
const char *cpu_instructions(void);
