/* Tells when a picture shows nothing of its scene, which is seldom what was meant. */
#pragma once

#include "renderer/painter.h"

bool picture_is_blank(const struct picture *picture, const struct paint_request *request);

/* Says so, with the likely cause. `view` is the name of one among several, or NULL. */
void warn_of_blank(struct warnings *warnings, const struct paint_request *request, const char *view);
