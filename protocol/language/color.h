/* Colours as CSS writes them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct named_color {
    const char *name;
    uint32_t rgb;
};

/* Ends with a NULL name. "transparent" is a keyword apart. */
extern const struct named_color named_colors[];

/* Takes a name, hex digits after '#', rgb(), hsl() or hwb(). Gives linear red, green and blue, and alpha. */
bool color_parse(const char *text, double rgba[4]);

/* The name that a mistyped one was most likely meant to be, or NULL. */
const char *color_nearest(const char *text);

/* A regular expression for the colours that are not names, for the schema. */
extern const char color_pattern[];
