/* The limits of the USD reader, each with its reason. */
#pragma once

/* The readers recurse once for each level of prims, variants and brackets. */
#define LIMIT_USD_DEPTH 256

/* A binary layer can describe a prim or a property in a fraction of a byte. */
#define LIMIT_USD_SPECS 4000000

/* References that lead back to themselves would otherwise nest for ever. */
#define LIMIT_USD_ARC_DEPTH 64

/* References multiply: ten layers that each use the next ten times describe ten billion prims. A site is one
 * place in one layer that a prim takes opinions from. */
#define LIMIT_USD_PRIMS 1000000
#define LIMIT_USD_SITES 4000000

/* All of a prim's sites are searched again after each variant that is added. */
#define LIMIT_USD_VISITS 50000000

/* Every prim is looked for in each sublayer. */
#define LIMIT_USD_SUBLAYERS 1024

/* Inputs pass through a few node graphs, and connections can form a loop. */
#define LIMIT_USD_CONNECTIONS 32

/* Points that move become a morph target for each sample, and each key has a weight for every target. */
#define LIMIT_USD_POINT_SAMPLES 1024
#define LIMIT_USD_POINT_SAMPLE_BYTES (512 * MIB)

/* Prims can share one long list of samples, and a turn is cut into many keys. */
#define LIMIT_USD_KEYS 20000000

/* Each of a transform's operations is evaluated for every key. Maya's longest stack has 15. */
#define LIMIT_USD_OPERATIONS 64

/* A prototype can hold an instancer, even the one that uses it. */
#define LIMIT_USD_INSTANCER_DEPTH 8
