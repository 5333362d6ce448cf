/* A camera made definite for one world and one shape of picture. */
#pragma once

#include "protocol/job.h"
#include "renderer/scene/world.h"

struct view {
    struct pose pose;
    double right[3], up[3], back[3]; /* the camera's axes in the world; it looks along -back */
    /* The picture's edges: left, right, bottom, top. At distance 1 in perspective, else in world units. */
    double window[4];
    double near, far;
    double aperture, focus;       /* the lens's width, and the depth along the axis that is sharp */
    double padding;               /* the camera's */
    bool fitted_near, fitted_far; /* left to us, so a pass may move them out to hold what it adds */
};

/* Fits what `camera` leaves open, for a picture of that size. */
bool view_resolve(struct view *view, const struct scene_camera *camera, const struct world *world, int width,
                  int height, struct problem *problem);

/* Carries the camera round its target, by `angle` radians about its up, and refits the clip planes. */
void view_orbit(struct view *view, const struct world *world, double angle);

/* OpenGL's conventions, column-major. */
void view_matrix(const struct view *view, double world_to_camera[16]);
void view_projection(const struct view *view, double camera_to_clip[16]);
void view_world_to_clip(const struct view *view, double world_to_clip[16]);

/* fx, fy, cx, cy, as a scene gives them, for a picture of that size. For an orthographic view fx and fy are
 * pixels to a world unit. */
void view_intrinsics(const struct view *view, int width, int height, double intrinsics[4]);
void view_camera_to_world(const struct view *view, double camera_to_world[16]);
