/* 3MF packages. Slicers put each object in a part of its own, as the production extension allows, and Assimp
 * reads only the root part. */
#pragma once

#include "renderer/import/import.h"

/* Writes the package again, within the limits on archives, with every part's resources in its root part. */
bool package_flatten(struct import *import, struct span package, struct buffer *out);
