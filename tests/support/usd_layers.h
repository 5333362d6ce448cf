/* For Criterion tests of the USD reader. */
#pragma once

#include "tests/support/assemblies.h"

#define HEAD "#usda 1.0\n"

/* They face +Z. */
#define TWO_TRIANGLES                                                                                        \
    "\nint[] faceVertexCounts = [3, 3]\nint[] faceVertexIndices = [0, 1, 2, 2, 1, 3]\n"                      \
    "point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)]\n"

#define SURFACE(name, inputs)                                                                                \
    "\ndef Material \"" name "\" { token outputs:surface.connect = <S.outputs:surface>\n"                    \
    "def Shader \"S\" { token info:id = \"UsdPreviewSurface\"\n" inputs "\n} }\n"
#define COLORED(name, color) SURFACE(name, "color3f inputs:diffuseColor = " color)

static inline struct model *layer(const char *text) {
    return accepted(NULL, text, strlen(text));
}
