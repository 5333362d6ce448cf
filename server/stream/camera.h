/* A viewer's own camera. One thread.
 *
 * It is kept as JSON in the scene's language, which is what a job carries. The server knows nothing of the
 * scene's bounds, so a camera that leaves something to be fitted has no pose until a frame brings one back.
 * What was fitted is then written into the JSON, and stays until a reset or a refit. */
#pragma once

#include "server/stream/input.h"

/* Zero it, then call camera_reset. A function that fails leaves it as it was. */
struct camera {
    cJSON *json;
    cJSON *last_drawable; /* while there is no pose: the JSON that last had one, or NULL */
    bool has_pose;
    struct pose pose;
    enum controls controls;
    double scene_radius;
    bool under_preset; /* set by the owner: a lens that the JSON leaves out may not be the default one */
    struct orbit_limits limits;
    bool limited;       /* there are limits */
    bool within_limits; /* they have been applied to this pose */
    bool touched;       /* the viewer has changed more than its `controls` since the last reset */
    bool chose_controls;
    uint64_t generation; /* counts changes, to tell whether a frame's pose is still this camera's */
};

/* `scene_camera` may be NULL. */
bool camera_reset(struct camera *camera, const cJSON *scene_camera, struct problem *problem);

/* Resets a camera that is not touched, and keeps the controls that its viewer chose. */
bool camera_refit(struct camera *camera, const cJSON *scene_camera, struct problem *problem);

/* The limits outlast a reset. camera_obey_limits returns whether it had to move the camera. */
void camera_set_limits(struct camera *camera, const struct orbit_limits *limits);
bool camera_obey_limits(struct camera *camera);

/* Whether a motion or a `camera` message must wait for a frame to bring the pose. */
bool camera_must_wait(const struct camera *camera, const struct input *input);

/* Neither may be called while camera_must_wait. */
bool camera_move(struct camera *camera, const struct input *motion, struct problem *problem);
bool camera_patch(struct camera *camera, const cJSON *patch, struct problem *problem);

/* Takes the pose from a frame that was drawn with that generation of the camera. */
bool camera_settle(struct camera *camera, uint64_t generation, const struct job_result *frame,
                   struct problem *problem);

/* After a renderer has refused the camera, goes back to the last one that was drawable, if there is one. */
bool camera_revert(struct camera *camera);

/* The camera with its pose spelt out, fit to be sent back in a `camera` message. NULL without memory. */
cJSON *camera_describe(const struct camera *camera, const struct pose *pose);

void camera_destroy(struct camera *camera);
