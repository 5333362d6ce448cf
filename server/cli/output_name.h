/* What the ending of an output's name promises. An ending that we do not know is the user's own affair. */
#pragma once

#include "protocol/scene.h"

/* The `format` that the name asks for, or NULL. */
const char *output_name_format(const char *path);

/* Whether the ending is that of a picture or an archive, ours or not. */
bool output_name_is_known(const char *path);

/* Refuses a name that promises what we cannot write. */
bool output_name_check(const char *path, struct problem *problem);

/* Refuses a name that promises something other than that output. */
bool output_name_fits(const char *path, const struct scene_output *output, struct problem *problem);
