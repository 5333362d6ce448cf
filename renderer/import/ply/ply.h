/* What the parts of the PLY reader share. */
#pragma once

#include "renderer/import/ply/table.h"

struct ply {
    struct import *import;
    struct ply_table table;
    bool is_cloud; /* it declares nothing that joins vertices, so they are read straight into the model */
    struct mesh mesh;
    struct buffer triangles, lines;          /* indices */
    struct buffer corner_uvs, corner_colors; /* for each index of `triangles`, if the faces have them */
    struct buffer textures;                  /* a byte for each triangle, if the faces choose among several */
    struct buffer face; /* the indices of the row in hand, and room to triangulate them */
};

/* Properties that belong together. The first is NULL unless all are there. */
struct ply_columns {
    const struct ply_property *of[3];
};

/* vertices.c */
struct ply_columns ply_find_columns(const struct ply_element *element, const char *const *names,
                                    size_t count);
struct ply_columns ply_find_colors(const struct ply_element *element);
bool ply_read_vertices(struct ply *ply, struct ply_element *element);

/* A channel as it is stored. One of a byte runs to 1; a wider one is scaled once all have been read. */
float ply_channel(const struct ply_property *property, double value);
void ply_scale_colors(float *colors, size_t count, const struct ply_type *type);

/* faces.c: any element but the vertices. */
bool ply_read_element(struct ply *ply, struct ply_element *element);
