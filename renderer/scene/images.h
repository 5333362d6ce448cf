/* The limit on what a world's images come to when they are decoded, checked from their headers. */
#pragma once

#include "renderer/scene/world.h"

bool images_check(const struct world *world, struct problem *problem);
