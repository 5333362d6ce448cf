/* The colour picture, from the maps and the lights to its bytes. */
#pragma once

#include "renderer/passes/frame.h"

/* Fills `rgba` as struct picture describes it. Effects other than bloom are left to the caller. */
bool color_draw(const struct frame *request, uint8_t *rgba);
