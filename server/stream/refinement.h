/* The steps in which a view at rest becomes its path-traced picture. Each starts afresh with four times the
 * samples of the one before, so all the earlier ones cost a third of the last. Pure functions. */
#pragma once

#include "protocol/scene.h"
#include "server/scenes/link.h"

/* The samples of the last step: the scene's, or as many as the link may have. 0 if nothing is traced.
 * `stored` is the scene without the viewer's overrides, and `link` may be NULL. */
int refinement_goal(const struct scene *scene, const struct scene *stored, const struct link *link,
                    double pixels);

/* The samples of the step after one with that many. The rasterised picture has 0. */
int refinement_next(int samples, int goal);
