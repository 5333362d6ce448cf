/* Small passes over a picture's bytes, on the CPU. */
#pragma once

#include "renderer/gpu/target.h"
#include "renderer/picture.h"

/* Paints all that is outside the region. */
void pixels_fill_around(const struct picture *picture, struct region region, const uint8_t color[4]);

/* True for an empty region too. */
bool pixels_are_opaque(const struct picture *picture, struct region region);

/* Divides colour by alpha: averaging the samples at an edge has multiplied them. */
void pixels_straighten(const struct picture *picture, struct region region);

/* Puts the picture over a linear colour, blending sRGB values as a browser does. */
void pixels_flatten(struct picture *picture, const float matte[3]);

/* Makes `mean`, which holds the mean of `count` pictures, that of one more. */
void pixels_average(const struct picture *mean, int count, const uint8_t *next);
