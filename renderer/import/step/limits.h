/* The limits of the STEP reader, each with its reason. */
#pragma once

/* OpenCASCADE recurses on the lists within an entity. A spline surface's are three deep. */
#define LIMIT_STEP_LIST_DEPTH 32

/* An assembly that contains itself, in one file or through several, would otherwise nest for ever. */
#define LIMIT_STEP_ASSEMBLY_DEPTH 256

/* Instances multiply: this bounds the representations, items and styles that are visited over all of them. */
#define LIMIT_STEP_VISITS 50000000

/* OpenCASCADE recurses on the entities of a body, which real files nest about 15 deep, and never in a cycle.
 */
#define LIMIT_STEP_GEOMETRY_DEPTH 256

/* A style for one instance lists the occurrences that lead to it. Any more than these are not compared. */
#define LIMIT_STEP_STYLE_PATH 64
