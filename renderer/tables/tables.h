/* The tables that the build computes with main.c, so that no picture waits for them. They are texels of
 * TEXELS_RADIANCE, laid out as renderer/plan/prefilter.h says. */
#pragma once

#include <stdint.h>

extern const uint32_t table_albedo[], table_studio[], table_daylight[];
