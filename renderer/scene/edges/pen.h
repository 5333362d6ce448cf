/* Gathers segments in the camera's space, and leaves out those that would not show. */
#pragma once

#include "renderer/scene/section/planes.h"
#include "renderer/scene/view.h"

#include "renderer/shaders/blocks.h"

struct pen {
    const struct view *view;
    bool perspective;
    float pixel;      /* the height of one, at depth 1 in perspective */
    float width;      /* of a line, in pixels */
    float window[4];  /* the view's, with room for a line around it, in pixels */
    float margins[4]; /* how much further than across a sphere reaches over each side of the window */
    float
        lift; /* beyond the painter's, that a line on a surface needs to show in its whole width; in pixels */
    /* The section planes whose caps face the eye. dot(plane, point) + plane[3] is the height over one. */
    float caps[LIMIT_SECTIONS][4];
    size_t cap_count;
};

struct pen pen_for(const struct view *view, int height, float width, const struct section_planes *planes);

/* The size of a pixel at a point, or 0 behind the eye. */
static inline float pen_pixel_at(const struct pen *pen, const float point[3]) {
    return !pen->perspective ? pen->pixel : point[2] < 0 ? -point[2] * pen->pixel : 0;
}

/* False if the sphere is wholly outside the picture. */
bool pen_reaches(const struct pen *pen, const float center[3], float radius);

/* Appends the ends to `positions`, moved along the line of sight by `lift` pixels towards the eye. */
void pen_draw(const struct pen *pen, struct buffer *positions, float ends[2][3], float lift);

/* The same for a line that a cap may hide: it is lifted no further than the cap. */
void pen_draw_under_caps(const struct pen *pen, struct buffer *positions, float ends[2][3], float lift);

/* Takes a placement's space into the camera's. */
void pen_matrix(const struct pen *pen, double matrix[16], const struct placement *placement);
