#include "renderer/scene/proxy/partition.h"

/* The multiple of the greatest power of two that is above `low` and not above `high`. Zero, which is a
 * multiple of all, counts as one of a step that spans both. */
static double coarsest_plane(double low, double high, double *step) {
    *step = exp2(ceil(log2(fmax(fabs(low), fabs(high)))));
    while (floor(high / *step) * *step <= low)
        *step /= 2;
    return floor(high / *step) * *step;
}

size_t partition_split(struct proxy_member *members, size_t count) {
    struct bounds centers = bounds_empty();
    for (size_t i = 0; i < count; i++)
        bounds_add_point(&centers, members[i].center);
    double plane = 0, widest = 0;
    int along = -1;
    for (int axis = 0; axis < 3; axis++) {
        double step = 0, found = 0;
        if (centers.min[axis] < centers.max[axis])
            found = coarsest_plane(centers.min[axis], centers.max[axis], &step);
        if (step > widest) {
            widest = step;
            plane = found;
            along = axis;
        }
    }
    if (along < 0)
        return count / 2;
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        struct proxy_member member = members[i];
        members[i] = members[below];
        members[below] = member;
        below += member.center[along] < plane;
    }
    return below;
}

void partition_sort(struct proxy_member *members, size_t count) {
    if (count <= 4)
        return;
    size_t first = partition_split(members, count);
    partition_sort(members, first);
    partition_sort(members + first, count - first);
}
