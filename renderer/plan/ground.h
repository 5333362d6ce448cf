/* The soft shadow under a product shot: how much of the sky the scene hides from each point of the floor that
 * it stands on. */
#pragma once

#include "renderer/plan/frame.h"

/* Gives the frame a world with one more item, the shadow, whose texture goes in `maps`. */
bool ground_add(struct frame *frame, struct table *maps);
