/* What the parts of the reader of MagicaVoxel's files share. */
#pragma once

#include "renderer/import/import.h"

enum { VOX_COLORS = 256 };

struct vox_shape {
    uint32_t size[3];
    struct span voxels;            /* four bytes each: X, Y, Z and a colour from 1 */
    const struct model_mesh *mesh; /* once a node has used it */
};

struct vox_palette {
    float colors[VOX_COLORS][4];            /* linear */
    struct material *materials[VOX_COLORS]; /* all white; the plain colours share the first */
};

/* The faces that can be seen, around the shape's middle. NULL has failed the import. */
const struct model_mesh *vox_make_mesh(struct import *import, const struct vox_shape *shape,
                                       const struct vox_palette *palette);
