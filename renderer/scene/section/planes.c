#include "renderer/scene/section/planes.h"

/* As a share of a mesh's coordinates: several times the rounding of a float. */
#define SLACK 1e-6

struct section_planes section_planes_of(const struct world *world) {
    struct section_planes planes = {.count = world->scene->section_count};
    for (size_t i = 0; i < planes.count; i++) {
        struct scene_section *plane = &planes.at[i];
        *plane = world->scene->sections[i];
        vec3_normalize(plane->normal, plane->normal);
        if (!plane->has_point)
            bounds_center(plane->point, &world->subject);
    }
    return planes;
}

void cutter_init(struct cutter *cutter, const struct section_planes *planes,
                 const struct placement *placement, const float min[3], const float max[3]) {
    double reach = 0;
    for (int axis = 0; planes->count && axis < 3; axis++)
        reach = fmax(reach, fmaxf(-min[axis], max[axis]));
    cutter->active = (1U << planes->count) - 1;
    for (size_t i = 0; i < planes->count; i++) {
        struct local_plane *local = &cutter->planes[i];
        double column[3], offset[3];
        for (size_t axis = 0; axis < 3; axis++) {
            vec3_from_floats(column, &placement->linear[3 * axis]);
            local->normal[axis] = vec3_dot(column, planes->at[i].normal);
        }
        vec3_subtract(offset, placement->position, planes->at[i].point);
        local->offset = vec3_dot(offset, planes->at[i].normal);
        local->slack = SLACK * reach * vec3_length(local->normal);
    }
}

struct sides cutter_sides_of_box(const struct cutter *cutter, const float min[3], const float max[3]) {
    struct sides sides = {0};
    FOR_EACH_PLANE(i, cutter->active) {
        const struct local_plane *plane = &cutter->planes[i];
        double lowest[3], highest[3];
        for (int axis = 0; axis < 3; axis++) {
            lowest[axis] = plane->normal[axis] > 0 ? min[axis] : max[axis];
            highest[axis] = plane->normal[axis] > 0 ? max[axis] : min[axis];
        }
        double low = plane_height(plane, lowest), high = plane_height(plane, highest);
        sides.below |= (plane_set)(low < 0) << i;
        sides.on |= (plane_set)(low <= 0 && high >= 0) << i;
        sides.above |= (plane_set)(high > 0) << i;
    }
    return sides;
}

bool cutter_clip_segment(const struct cutter *cutter, plane_set planes, double ends[2][3]) {
    FOR_EACH_PLANE(i, planes) {
        double heights[2] = {plane_height(&cutter->planes[i], ends[0]),
                             plane_height(&cutter->planes[i], ends[1])};
        int low = heights[1] < heights[0];
        if (heights[low] >= 0)
            return false;
        if (heights[!low] > 0)
            plane_crossing(ends[!low], ends[low], heights[low], ends[!low], heights[!low]);
    }
    return true;
}
