/* Voxels as a mesh: a square wherever one meets air, or glass of another material. */
#include <stdlib.h>
#include <string.h>

#include "renderer/import/vox/vox.h"

struct mesher {
    const struct vox_shape *shape;
    const struct vox_palette *palette;
    uint8_t *grid; /* with a margin of air; a cell is its colour */
    ptrdiff_t steps[3];
    uint8_t groups[VOX_COLORS]; /* the first colour that has each colour's material */
    size_t faces[VOX_COLORS];   /* by group */
    struct mesh *meshes[VOX_COLORS];
};

static ptrdiff_t cell_of(const struct mesher *mesher, const uint8_t *voxel) {
    return (voxel[0] + 1) * mesher->steps[0] + (voxel[1] + 1) * mesher->steps[1] +
           (voxel[2] + 1) * mesher->steps[2];
}

/* Some programs state a size that their voxels do not keep to. */
static bool fill_grid(struct mesher *mesher) {
    struct span voxels = mesher->shape->voxels;
    ptrdiff_t cells = 1;
    for (size_t axis = 0; axis < 3; axis++) {
        uint8_t last = 0;
        for (size_t at = axis; at < voxels.size; at += 4)
            last = voxels.data[at] > last ? voxels.data[at] : last;
        mesher->steps[axis] = cells;
        cells *= last + 3;
    }
    mesher->grid = calloc((size_t)cells, 1);
    for (size_t at = 0; mesher->grid && at < voxels.size; at += 4)
        mesher->grid[cell_of(mesher, voxels.data + at)] = voxels.data[at + 3];
    return mesher->grid;
}

static bool shows(const struct mesher *mesher, uint8_t color, uint8_t neighbour) {
    return !neighbour || (mesher->palette->materials[neighbour]->transmission > 0 &&
                          mesher->groups[neighbour] != mesher->groups[color]);
}

static void add_face(const struct mesher *mesher, const uint8_t *voxel, size_t axis, bool positive) {
    static const uint8_t around[4][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}}, triangles[6] = {0, 1, 2, 0, 2, 3};
    struct mesh *mesh = mesher->meshes[mesher->groups[voxel[3]]];
    for (size_t i = 0; i < 6; i++)
        mesh->indices[mesh->index_count++] = mesh->vertex_count + triangles[positive ? i : 5 - i];
    for (size_t corner = 0; corner < 4; corner++) {
        size_t vertex = mesh->vertex_count++;
        for (size_t k = 0; k < 3; k++) {
            size_t along = (axis + k) % 3;
            int64_t middle = mesher->shape->size[along] / 2;
            mesh->positions[3 * vertex + along] =
                (float)(voxel[along] + (k ? around[corner][k - 1] : positive) - middle);
        }
        mesh->normals[3 * vertex + axis] = positive ? 1 : -1;
        memcpy(&mesh->colors[4 * vertex], mesher->palette->colors[voxel[3]], sizeof(float[4]));
    }
}

static void visit_faces(struct mesher *mesher, bool counting) {
    struct span voxels = mesher->shape->voxels;
    for (const uint8_t *voxel = voxels.data; voxel != voxels.data + voxels.size; voxel += 4) {
        const uint8_t *cell = mesher->grid + cell_of(mesher, voxel);
        for (size_t side = 0; *cell && *cell == voxel[3] && side < 6; side++) {
            if (!shows(mesher, *cell, cell[side % 2 ? mesher->steps[side / 2] : -mesher->steps[side / 2]]))
                continue;
            if (counting)
                mesher->faces[mesher->groups[*cell]]++;
            else
                add_face(mesher, voxel, side / 2, side % 2);
        }
    }
}

static bool allocate(struct import *import, struct mesher *mesher, struct model_mesh *result) {
    size_t count = 0;
    for (size_t group = 0; group < VOX_COLORS; group++)
        count += mesher->faces[group] > 0;
    result->primitives = IMPORT_KEEP(import, struct model_primitive, count);
    for (size_t group = 0; result->primitives && group < VOX_COLORS; group++) {
        size_t faces = mesher->faces[group];
        if (!faces || !import_count_primitives(import, 2 * faces))
            continue;
        struct model_primitive *primitive = &result->primitives[result->primitive_count++];
        primitive->material = mesher->palette->materials[group];
        primitive->mesh = (struct mesh){.topology = TOPOLOGY_TRIANGLES,
                                        .indices = IMPORT_KEEP(import, uint32_t, 6 * faces),
                                        .positions = IMPORT_KEEP(import, float, 4 * faces * 3),
                                        .normals = IMPORT_KEEP(import, float, 4 * faces * 3),
                                        .colors = IMPORT_KEEP(import, float, 4 * faces * 4)};
        mesher->meshes[group] = &primitive->mesh;
    }
    return !import->failed;
}

const struct model_mesh *vox_make_mesh(struct import *import, const struct vox_shape *shape,
                                       const struct vox_palette *palette) {
    struct mesher mesher = {.shape = shape, .palette = palette};
    for (size_t color = 0; color < VOX_COLORS; color++)
        mesher.groups[color] = palette->materials[color] == palette->materials[0] ? 0 : (uint8_t)color;
    struct model_mesh *result = IMPORT_KEEP(import, struct model_mesh, 1);
    if (!result || !fill_grid(&mesher)) {
        import_out_of_memory(import);
        return NULL;
    }
    visit_faces(&mesher, true);
    if (allocate(import, &mesher, result))
        visit_faces(&mesher, false);
    free(mesher.grid);
    for (size_t i = 0; !import->failed && i < result->primitive_count; i++)
        import_finish_mesh(import, &result->primitives[i].mesh);
    return import->failed ? NULL : result;
}
