/* Puts a strip's shaded fragments together: blends the layers, and averages each pixel's samples. */
#pragma once

#include "renderer/passes/deferred/strip.h"

/* `shaded` has four bytes for each slot. `rows` are the strip's own in the picture, and hold the background.
 * With `linear` colours are mixed as light, else as sRGB values. False without memory. */
bool resolve_strip(const struct strip *strip, const struct subjects *subjects, const uint8_t *shaded,
                   bool linear, uint8_t *rows);
