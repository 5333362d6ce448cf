/* Loose triangles, written as a scene's inline mesh, for the tests of sections and edges. */
#pragma once

#include "stage.h"

static struct {
    double (*triangles)[3][3];
    size_t count;
} soup;

enum { SOUP_CAPACITY = 20000 };

static inline void soup_triangle(const double a[3], const double b[3], const double c[3]) {
    if (!soup.count)
        soup.triangles = arena_alloc(&stage.arena, SOUP_CAPACITY, sizeof *soup.triangles);
    if (!soup.triangles || soup.count == SOUP_CAPACITY)
        abort();
    vec3_copy(soup.triangles[soup.count][0], a);
    vec3_copy(soup.triangles[soup.count][1], b);
    vec3_copy(soup.triangles[soup.count++][2], c);
}

static inline void soup_quad(const double a[3], const double b[3], const double c[3], const double d[3]) {
    soup_triangle(a, b, c);
    soup_triangle(a, c, d);
}

/* Two triangles for each of -X, +X, -Y, +Y, -Z and +Z. It faces inwards if `max` is below `min`. */
static inline void soup_box(const double min[3], const double max[3]) {
    static const int FACES[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                    {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    double corners[8][3];
    for (int i = 0; i < 24; i++)
        corners[i / 3][i % 3] = (i / 3 >> i % 3 & 1 ? max : min)[i % 3];
    for (int i = 0; i < 6; i++)
        soup_quad(corners[FACES[i][0]], corners[FACES[i][1]], corners[FACES[i][2]], corners[FACES[i][3]]);
}

static inline void soup_cube(double half) {
    soup_box((double[]){-half, -half, -half}, (double[]){half, half, half});
}

/* A grid of quads on a surface, whose `u` and `v` run from 0 to 1. */
static inline void soup_grid(int columns, int rows, void (*surface)(double out[3], double u, double v)) {
    for (int i = 0; i < columns * rows; i++) {
        int column = i % columns, row = i / columns;
        double corners[4][3];
        for (int k = 0; k < 4; k++)
            surface(corners[k], (double)(column + (k == 1 || k == 2)) / columns,
                    (double)(row + (k > 1)) / rows);
        soup_quad(corners[0], corners[1], corners[2], corners[3]);
    }
}

static inline void soup_flip(size_t index) {
    double first[3];
    vec3_copy(first, soup.triangles[index][0]);
    vec3_copy(soup.triangles[index][0], soup.triangles[index][1]);
    vec3_copy(soup.triangles[index][1], first);
}

static inline void soup_remove(size_t index) {
    memmove(soup.triangles[index], soup.triangles[--soup.count], sizeof *soup.triangles);
}

/* The keys of a node that holds the triangles. The soup is then empty again. */
static inline const char *soup_node(void) {
    struct buffer text = {0};
    for (size_t i = 0; i < 9 * soup.count; i++)
        buffer_printf(&text, "%s%.9g", i ? "," : "", soup.triangles[i / 9][i / 3 % 3][i % 3]);
    if (!text.data)
        abort();
    const char *node =
        arena_printf(&stage.arena, "'geometry': {'type': 'mesh', 'positions': [%s]}", (char *)text.data);
    buffer_destroy(&text);
    soup.count = 0;
    return node;
}
