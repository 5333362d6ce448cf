/* Names what a world looks like to a pass that draws depth alone, so that such a pass's result can be kept.
 */
#pragma once

#include "renderer/plan/frame.h"

/* Covers the meshes, their places and whatever cuts them out, but no colour, light or view. */
struct digest silhouette_digest(const struct frame *frame);
