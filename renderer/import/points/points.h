/* What the readers of point clouds share. They fill a mesh's arrays in place: a colour as the file gives it,
 * from 0 to 1, 255 or 65,535, with the point's intensity in place of alpha; and NaN for a point that is none.
 */
#pragma once

#include "renderer/import/import.h"

/* What a column or a field holds. */
enum role {
    ROLE_X,
    ROLE_Y,
    ROLE_Z,
    ROLE_RED,
    ROLE_GREEN,
    ROLE_BLUE,
    ROLE_INTENSITY,
    ROLE_NX,
    ROLE_NY,
    ROLE_NZ,
    ROLE_COUNT
};

/* Enough points, taken from all through a file, to tell where the cloud lies. */
enum { POINTS_SAMPLED = 512 };

/* Counts the points against the limit, and makes the arrays. */
bool points_allocate(struct import *import, struct mesh *mesh, size_t count, bool colors, bool normals);

/* Puts the origin among the points if they are so far from zero that floats would blur them. It sorts each
 * axis of the sample. */
void points_choose_origin(struct mesh *mesh, double sample[3][POINTS_SAMPLED], size_t count);

static inline void points_set(struct mesh *mesh, size_t index, const double values[ROLE_COUNT]) {
    for (size_t axis = 0; axis < 3; axis++)
        mesh->positions[3 * index + axis] = (float)(values[axis] - mesh->origin[axis]);
    for (size_t c = 0; mesh->colors && c < 4; c++)
        mesh->colors[4 * index + c] = (float)values[ROLE_RED + c];
    for (size_t axis = 0; mesh->normals && axis < 3; axis++)
        mesh->normals[3 * index + axis] = (float)values[ROLE_NX + axis];
}

/* Shows the colours, or else the intensities, and makes the model. */
bool points_finish(struct import *import, struct mesh *mesh);

/* The same for a cloud with Z up and colours to 255 at most. If it has nothing else, its heights are shown.
 */
bool points_finish_survey(struct import *import, struct mesh *mesh);
