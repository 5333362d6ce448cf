/* How far a viewer may turn and zoom. Pure functions. */
#pragma once

#include "protocol/job.h"

/* Each is the least and the greatest value, and infinite where there is no bound. Angles are in degrees. */
struct orbit_limits {
    double azimuth[2], elevation[2], distance[2];
};

extern const struct orbit_limits orbit_unlimited;

/* The part of a turn about the camera's `up`, in radians, that stays within the limits. */
double orbit_limit_turn(const struct orbit_limits *limits, const struct pose *pose, double turn);

/* Moves the eye to the nearest place that is allowed, and returns whether it had to. Only `orbit` controls
 * have their angles limited, and `fly` has no limits. */
bool orbit_clamp(const struct orbit_limits *limits, enum controls controls, struct pose *pose);
