#include "renderer/passes/prefilter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/parallel.h"

/* The sky is summed into a quadtree, and each texel of a level adds up its cells: large ones far from the
 * lobe's centre, small ones near it. Unlike sampling this has no noise, however small and bright a sun is. */
#define TREE_DEPTH 8
#define TOP_DEPTH 2

/* A cell is opened if it is wider than this share of its distance, or of the lobe's width. */
#define OPENING 0.55f

#define ALBEDO_SAMPLES 128

struct cell {
    float direction[3]; /* where its light comes from, on average */
    float solid_angle;
    float flux[3];
    float weight; /* of `direction`, while the tree is built */
};

struct filtering {
    struct cell *tree[TREE_DEPTH + 1]; /* each a square of 2^depth */
    struct texels *atlas;
    int level;
};

struct lobe {
    float axis[3];
    float alpha_squared;
    float flux[3], weight;
};

static float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static float normalize(float v[3]) {
    float length = sqrtf(dot(v, v));
    for (int i = 0; length > 0 && i < 3; i++)
        v[i] /= length;
    return length;
}

/* As octahedron.glsl. Returns the texel's solid angle. */
static float texel_direction(int column, int row, int side, float direction[3]) {
    float step = 2.0f / (side - 1), x = column * step - 1, z = row * step - 1, y = 1 - fabsf(x) - fabsf(z);
    direction[0] = y < 0 ? copysignf(1 - fabsf(z), x) : x;
    direction[1] = y;
    direction[2] = y < 0 ? copysignf(1 - fabsf(x), z) : z;
    float length = normalize(direction);
    float share = (column % (side - 1) ? 1 : 0.5f) * (row % (side - 1) ? 1 : 0.5f);
    return share * step * step / (length * length * length);
}

static int level_side(int level) {
    return ATLAS_HEIGHT >> (level < ATLAS_HALVINGS ? level : ATLAS_HALVINGS);
}

static uint32_t *level_row(const struct texels *atlas, int level, int row) {
    int left = 0;
    for (int i = 0; i < level; i++)
        left += level_side(i);
    return atlas->levels[0] + (size_t)row * ATLAS_WIDTH + left;
}

bool atlas_has_level(float roughness) {
    float level = roughness * (ATLAS_LEVELS - 1);
    return fabsf(level - roundf(level)) < 0.0005f;
}

static void add_cell(struct cell *sum, const struct cell *part) {
    for (int i = 0; i < 3; i++) {
        sum->direction[i] += part->direction[i] * part->weight;
        sum->flux[i] += part->flux[i];
    }
    sum->solid_angle += part->solid_angle;
    sum->weight += part->weight;
}

static void make_leaves(struct cell *leaves, const float *sky) {
    const int shrink = ATLAS_HEIGHT >> TREE_DEPTH;
    for (int row = 0; row < ATLAS_HEIGHT; row++) {
        for (int column = 0; column < ATLAS_HEIGHT; column++) {
            const float *radiance = &sky[4 * (row * ATLAS_HEIGHT + column)];
            struct cell texel;
            texel.solid_angle = texel_direction(column, row, ATLAS_HEIGHT, texel.direction);
            for (int i = 0; i < 3; i++)
                texel.flux[i] = radiance[i] * texel.solid_angle;
            texel.weight = texel.flux[0] + texel.flux[1] + texel.flux[2] + 1e-6f * texel.solid_angle;
            add_cell(&leaves[(row / shrink << TREE_DEPTH) + column / shrink], &texel);
        }
    }
}

static void make_branches(struct cell *const tree[]) {
    for (int depth = TREE_DEPTH; depth >= TOP_DEPTH; depth--) {
        for (int row = 0; row < 1 << depth; row++) {
            for (int column = 0; column < 1 << depth; column++) {
                struct cell *cell = &tree[depth][(row << depth) + column];
                for (int i = 0; i < 3; i++)
                    cell->direction[i] /= cell->weight;
                normalize(cell->direction);
                add_cell(&tree[depth - 1][(row / 2 << (depth - 1)) + column / 2], cell);
            }
        }
    }
}

/* Weights by GGX with the eye on the lobe's axis, as the split sum does (Karis, 2013). */
static void gather(struct lobe *lobe, struct cell *const tree[], int depth, int column, int row) {
    const struct cell *cell = &tree[depth][(row << depth) + column];
    float cosine = dot(lobe->axis, cell->direction), a2 = lobe->alpha_squared;
    float reach_squared = 2 * (1 - cosine) + (a2 < 0.1f ? 2 * a2 : 0.2f);
    if (depth < TREE_DEPTH && cell->solid_angle > OPENING * OPENING * reach_squared) {
        for (int i = 0; i < 4; i++)
            gather(lobe, tree, depth + 1, 2 * column + i % 2, 2 * row + i / 2);
    } else if (cosine > 0) {
        float spread = (1 + cosine) / 2 * (a2 - 1) + 1, weight = cosine / (spread * spread);
        for (int i = 0; i < 3; i++)
            lobe->flux[i] += cell->flux[i] * weight;
        lobe->weight += cell->solid_angle * weight;
    }
}

static void filter_row(void *context, size_t row) {
    const struct filtering *filtering = context;
    int side = level_side(filtering->level);
    float roughness = (float)filtering->level / (ATLAS_LEVELS - 1);
    /* A wide lobe ends at its horizon, which the largest cells would place too roughly. */
    int top = filtering->level < ATLAS_FIRST_ROUGH_LEVEL ? TOP_DEPTH : TOP_DEPTH + 2;
    uint32_t *texels = level_row(filtering->atlas, filtering->level, (int)row);
    for (int column = 0; column < side; column++) {
        struct lobe lobe = {.alpha_squared = roughness * roughness * roughness * roughness};
        texel_direction(column, (int)row, side, lobe.axis);
        for (int i = 0; i < 1 << 2 * top; i++)
            gather(&lobe, filtering->tree, top, i & ((1 << top) - 1), i >> top);
        for (int i = 0; i < 3; i++)
            lobe.flux[i] /= lobe.weight;
        texels[column] = texel_from_radiance(lobe.flux);
    }
}

/* Spherical harmonics to the second band, each times its share of the cosine lobe and its norm squared. */
static void project_irradiance(const struct cell *cells, size_t count, float irradiance[9][4]) {
    static const double scales[9] = {1 / 4.0,   1 / 2.0,   1 / 2.0,  1 / 2.0,  15 / 16.0,
                                     15 / 16.0, 15 / 16.0, 5 / 64.0, 15 / 64.0};
    double sums[9][3] = {{0}};
    for (const struct cell *cell = cells; cell < cells + count; cell++) {
        float x = cell->direction[0], y = cell->direction[1], z = cell->direction[2];
        float basis[9] = {1, x, y, z, x * y, y * z, z * x, 3 * y * y - 1, x * x - z * z};
        for (int term = 0; term < 9; term++)
            for (int i = 0; i < 3; i++)
                sums[term][i] += basis[term] * cell->flux[i];
    }
    for (int term = 0; term < 9; term++)
        for (int i = 0; i < 3; i++)
            irradiance[term][i] = (float)(sums[term][i] * scales[term] / M_PI);
}

bool prefilter_sky(const float *sky, int first_level, struct texels *atlas, float irradiance[9][4]) {
    *atlas = (struct texels){TEXELS_RADIANCE, ATLAS_WIDTH, ATLAS_HEIGHT, .level_count = 1};
    atlas->levels[0] = calloc((size_t)ATLAS_WIDTH * ATLAS_HEIGHT, sizeof(uint32_t));
    struct cell *cells = calloc(((size_t)4 << 2 * TREE_DEPTH) / 3, sizeof *cells);
    if (!atlas->levels[0] || !cells) {
        texels_destroy(atlas);
        free(cells);
        return false;
    }
    struct filtering filtering = {.atlas = atlas};
    for (int depth = 0; depth <= TREE_DEPTH; depth++)
        filtering.tree[depth] = cells + ((size_t)1 << 2 * depth) / 3;
    make_leaves(filtering.tree[TREE_DEPTH], sky);
    make_branches(filtering.tree);
    project_irradiance(filtering.tree[6], 1 << 2 * 6, irradiance);

    for (int row = 0; first_level == 0 && row < ATLAS_HEIGHT; row++)
        for (int column = 0; column < ATLAS_HEIGHT; column++)
            level_row(atlas, 0, row)[column] = texel_from_radiance(&sky[4 * (row * ATLAS_HEIGHT + column)]);
    for (filtering.level = first_level ? first_level : 1; filtering.level < ATLAS_LEVELS; filtering.level++)
        parallel_for(level_side(filtering.level), filter_row, &filtering);
    free(cells);
    return true;
}

/* `u` and `turn` are a point of a Fibonacci lattice. The normal is +Z, and the eye is in the XZ plane. */
static void add_albedo_sample(float sum[4], float n_v, float alpha, float u, float turn) {
    float a2 = alpha * alpha, across = sqrtf(1 - n_v * n_v) * turn;
    float n_h = sqrtf((1 - u) / (1 + (a2 - 1) * u)), v_h = across * sqrtf(1 - n_h * n_h) + n_v * n_h;
    float n_l = 2 * v_h * n_h - n_v;
    if (n_l > 0) {
        float masking = n_l * sqrtf(n_v * n_v * (1 - a2) + a2) + n_v * sqrtf(n_l * n_l * (1 - a2) + a2);
        float weight = 2 * n_l * v_h / (n_h * masking), x = 1 - v_h, edge = x * x * x * x * x;
        sum[0] += weight * (1 - edge);
        sum[1] += weight * edge;
    }

    /* Sheen is broad, so its light is spread evenly over the hemisphere instead. */
    n_l = u;
    float v_l = across * sqrtf(1 - u * u) + n_v * n_l, power = 0.5f / fmaxf(alpha, 0.005f);
    float sine_squared = 1 - (n_v + n_l) * (n_v + n_l) / (2 + 2 * v_l);
    sum[2] += (1 + power) * powf(fmaxf(sine_squared, 0), power) * n_l / (2 * (n_l + n_v - n_l * n_v));
}

void prefilter_albedo(float table[ALBEDO_SIDE][ALBEDO_SIDE][4]) {
    memset(table, 0, sizeof(float[ALBEDO_SIDE][ALBEDO_SIDE][4]));
    for (int sample = 0; sample < ALBEDO_SAMPLES; sample++) {
        float u = (sample + 0.5f) / ALBEDO_SAMPLES, turn = cosf(sample * 2.39996323f);
        for (int row = 0; row < ALBEDO_SIDE; row++) {
            for (int column = 0; column < ALBEDO_SIDE; column++) {
                float root = (float)column / (ALBEDO_SIDE - 1), roughness = (float)row / (ALBEDO_SIDE - 1);
                add_albedo_sample(table[row][column], fmaxf(root * root, 1e-3f), roughness * roughness, u,
                                  turn);
            }
        }
    }
    float *values = &table[0][0][0];
    for (int i = 0; i < ALBEDO_SIDE * ALBEDO_SIDE * 4; i++)
        values[i] = fminf(values[i] / ALBEDO_SAMPLES, 1);
}
