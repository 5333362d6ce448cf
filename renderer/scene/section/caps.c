#include "renderer/scene/section/caps.h"

#include <string.h>

const uint32_t *caps_sort(struct fill *fill, size_t owner_count, struct arena *scratch) {
    struct fill_triangle *triangles = (struct fill_triangle *)fill->triangles.data;
    size_t count = fill->triangles.size / sizeof *triangles;
    const struct fill_triangle *unsorted = arena_copy(scratch, triangles, fill->triangles.size);
    uint32_t *starts = ARENA_NEW(scratch, uint32_t, owner_count + 2);
    if (!unsorted || !starts)
        return NULL;
    for (size_t i = 0; i < count; i++)
        starts[unsorted[i].owner + 2]++;
    for (size_t i = 2; i <= owner_count; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        triangles[starts[unsorted[i].owner + 1]++] = unsorted[i];
    return starts;
}

static const struct point2 *points_of(const struct cap_source *source) {
    return (const struct point2 *)source->fill->points.data;
}

/* In the mesh's own space the corners round to the same floats as the rim's, so no light gets between them.
 */
static void place_vertices(struct mesh *cap, const struct cap_source *source,
                           const struct fill_triangle *triangles, const double to_world[16],
                           const double to_mesh[16], const double origin[3]) {
    double normal[3];
    for (size_t axis = 0; axis < 3; axis++)
        normal[axis] =
            vec3_dot(&to_world[4 * axis], source->outline->planes->at[source->outline->plane].normal);
    vec3_normalize(normal, normal);
    for (size_t i = 0; i < cap->index_count; i++) {
        uint32_t point = triangles[i / 3].corners[i % 3];
        if (!source->vertex_of[point])
            continue;
        size_t vertex = source->vertex_of[point] - 1;
        double position[3];
        outline_locate(source->outline, position, points_of(source)[point], origin);
        mat4_direction(position, to_mesh, position);
        vec3_to_floats(&cap->positions[3 * vertex], position);
        vec3_to_floats(&cap->normals[3 * vertex], normal);
        source->vertex_of[point] = 0;
    }
}

bool cap_build(struct mesh *cap, const struct cap_source *source, size_t first, size_t count,
               const struct placement *placement, struct arena *arena) {
    const struct fill_triangle *triangles =
        (const struct fill_triangle *)source->fill->triangles.data + first;
    *cap = (struct mesh){.transient = true, .topology = TOPOLOGY_TRIANGLES};
    double to_world[16], to_mesh[16];
    placement_matrix(to_world, placement);
    vec3_set(&to_world[12], 0, 0, 0);
    if (!mat4_invert(to_mesh, to_world))
        return true;
    cap->index_count = (uint32_t)(3 * count);
    cap->indices = ARENA_NEW(arena, uint32_t, cap->index_count);
    if (!cap->indices)
        return false;
    bool mirrored = mat4_determinant3(to_world) < 0;
    for (size_t i = 0; i < cap->index_count; i++) {
        uint32_t *vertex = &source->vertex_of[triangles[i / 3].corners[mirrored ? 2 - i % 3 : i % 3]];
        if (!*vertex)
            *vertex = ++cap->vertex_count;
        cap->indices[i] = *vertex - 1;
    }
    cap->positions = ARENA_NEW(arena, float, 3 * (size_t)cap->vertex_count);
    cap->normals = ARENA_NEW(arena, float, 3 * (size_t)cap->vertex_count);
    if (!cap->positions || !cap->normals)
        return false;
    place_vertices(cap, source, triangles, to_world, to_mesh, placement->position);
    mesh_compute_bounds(cap);
    return true;
}

void caps_add_borders(struct buffer *positions, const struct cap_source *source, const double origin[3]) {
    const uint32_t *ends = (const uint32_t *)source->fill->borders.data;
    for (size_t i = 0; i < source->fill->borders.size / sizeof *ends; i++) {
        double point[3];
        float position[3];
        outline_locate(source->outline, point, points_of(source)[ends[i]], origin);
        vec3_to_floats(position, point);
        buffer_append(positions, position, sizeof position);
    }
}
