/* The limits of the VOX reader, beside those on every model. */
#pragma once

/* Nodes and layers are kept in tables by their numbers, which MagicaVoxel gives out from zero. */
#define LIMIT_VOX_NODES (1 << 18)
#define LIMIT_VOX_LAYERS 256
