#include "renderer/plan/prefilter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/util/parallel.h"

/* The sky is summed into a quadtree, and each texel of a level adds up its cells: large ones far from the
 * lobe's centre, small ones near it. Unlike sampling this has no noise, however small and bright a sun is. */
#define TREE_DEPTH 8
#define TOP_DEPTH 2

/* A cell is opened if it is wider than this share of its distance, or of the lobe's width. */
#define OPENING 0.55f

#define TILE_SIDE 4
#define TILE_TEXELS (TILE_SIDE * TILE_SIDE)

#define ALBEDO_SAMPLES 2048

struct cell {
    float direction[3]; /* where its light comes from, on average */
    float solid_angle;
    float flux[3];
    float weight; /* of `direction`, while the tree is built */
};

struct filtering {
    struct cell *tree[TREE_DEPTH + 1]; /* each a square of 2^depth */
    const struct texels *atlas;
    int level;
};

/* Neighbouring texels walk the tree together, in loops that the compiler turns into vector instructions. */
struct tile {
    float axes[3][TILE_TEXELS];
    float flux[3][TILE_TEXELS], weight[TILE_TEXELS];
    float alpha_squared;
    int least_depth;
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
    float share = (column == 0 || column == side - 1 ? 0.5f : 1) * (row == 0 || row == side - 1 ? 0.5f : 1);
    return share * step * step / (length * length * length);
}

static int level_side(int level) {
    return ATLAS_HEIGHT >> (level < ATLAS_HALVINGS ? level : ATLAS_HALVINGS);
}

static uint32_t *level_row(const struct texels *atlas, int level, int row) {
    int left = 0;
    for (int i = 0; i < level; i++)
        left += level_side(i);
    return atlas->data + (size_t)row * ATLAS_WIDTH + left;
}

static void add_cell(struct cell *sum, const struct cell *part) {
    for (int i = 0; i < 3; i++) {
        sum->direction[i] += part->direction[i] * part->weight;
        sum->flux[i] += part->flux[i];
    }
    sum->solid_angle += part->solid_angle;
    sum->weight += part->weight;
}

static void make_leaves(struct cell *leaves, const float *sky, int side) {
    const int shrink = side >> TREE_DEPTH;
    for (int row = 0; row < side; row++) {
        for (int column = 0; column < side; column++) {
            const float *radiance = &sky[4 * (row * side + column)];
            struct cell texel;
            texel.solid_angle = texel_direction(column, row, side, texel.direction);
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
static void gather(struct tile *restrict tile, struct cell *const tree[], int depth, int column, int row) {
    const struct cell cell = tree[depth][(row << depth) + column];
    float cosines[TILE_TEXELS], a2 = tile->alpha_squared;
    float too_near = 1 - (cell.solid_angle / (OPENING * OPENING) - (a2 < 0.1f ? 2 * a2 : 0.2f)) / 2;
    int open = depth < tile->least_depth;
    for (int i = 0; i < TILE_TEXELS; i++) {
        cosines[i] = tile->axes[0][i] * cell.direction[0] + tile->axes[1][i] * cell.direction[1] +
                     tile->axes[2][i] * cell.direction[2];
        open |= cosines[i] > too_near;
    }
    if (open && depth < TREE_DEPTH) {
        for (int i = 0; i < 4; i++)
            gather(tile, tree, depth + 1, 2 * column + i % 2, 2 * row + i / 2);
        return;
    }
    for (int i = 0; i < TILE_TEXELS; i++) {
        float spread = (1 + cosines[i]) / 2 * (a2 - 1) + 1;
        float weight = (cosines[i] + fabsf(cosines[i])) / (spread * spread);
        tile->flux[0][i] += cell.flux[0] * weight;
        tile->flux[1][i] += cell.flux[1] * weight;
        tile->flux[2][i] += cell.flux[2] * weight;
        tile->weight[i] += cell.solid_angle * weight;
    }
}

static void filter_tile(const struct filtering *filtering, int left, int top) {
    float roughness = (float)filtering->level / (ATLAS_LEVELS - 1);
    /* A wide lobe ends at its horizon, which the largest cells would place too roughly. */
    struct tile tile = {.alpha_squared = roughness * roughness * roughness * roughness,
                        .least_depth = filtering->level < ATLAS_FIRST_ROUGH_LEVEL ? 0 : TOP_DEPTH + 2};
    for (int i = 0; i < TILE_TEXELS; i++) {
        float axis[3];
        texel_direction(left + i % TILE_SIDE, top + i / TILE_SIDE, level_side(filtering->level), axis);
        for (int j = 0; j < 3; j++)
            tile.axes[j][i] = axis[j];
    }
    for (int i = 0; i < 1 << 2 * TOP_DEPTH; i++)
        gather(&tile, filtering->tree, TOP_DEPTH, i & ((1 << TOP_DEPTH) - 1), i >> TOP_DEPTH);
    for (int i = 0; i < TILE_TEXELS; i++) {
        float mean[3];
        for (int j = 0; j < 3; j++)
            mean[j] = tile.flux[j][i] / tile.weight[i];
        level_row(filtering->atlas, filtering->level, top + i / TILE_SIDE)[left + i % TILE_SIDE] =
            texel_from_radiance(mean);
    }
}

static void filter_tile_row(void *context, size_t row) {
    const struct filtering *filtering = context;
    for (int left = 0; left < level_side(filtering->level); left += TILE_SIDE)
        filter_tile(filtering, left, (int)row * TILE_SIDE);
}

bool prefilter_sky(const float *sky, int side, const struct texels *atlas) {
    bool glossy = side == ATLAS_HEIGHT;
    struct cell *cells = calloc(((size_t)4 << 2 * TREE_DEPTH) / 3, sizeof *cells);
    if (!cells)
        return false;
    struct filtering filtering = {.atlas = atlas};
    for (int depth = 0; depth <= TREE_DEPTH; depth++)
        filtering.tree[depth] = cells + ((size_t)1 << 2 * depth) / 3;
    make_leaves(filtering.tree[TREE_DEPTH], sky, side);
    make_branches(filtering.tree);

    for (int row = 0; glossy && row < ATLAS_HEIGHT; row++)
        for (int column = 0; column < ATLAS_HEIGHT; column++)
            level_row(atlas, 0, row)[column] = texel_from_radiance(&sky[4 * (row * ATLAS_HEIGHT + column)]);
    for (filtering.level = glossy ? 1 : ATLAS_FIRST_ROUGH_LEVEL; filtering.level < ATLAS_LEVELS;
         filtering.level++)
        parallel_for(level_side(filtering.level) / TILE_SIDE, filter_tile_row, &filtering);
    free(cells);
    return true;
}

/* `u` and `turn` are a point of a Fibonacci lattice. The normal is +Z, and the eye is in the XZ plane. */
static void add_albedo_sample(float sum[3], float n_v, float alpha, float u, float turn) {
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

void prefilter_albedo(uint32_t table[ALBEDO_SIDE * ALBEDO_SIDE]) {
    for (int at = 0; at < ALBEDO_SIDE * ALBEDO_SIDE; at++) {
        int column = at % ALBEDO_SIDE, row = at / ALBEDO_SIDE;
        float root = (float)column / (ALBEDO_SIDE - 1), roughness = (float)row / (ALBEDO_SIDE - 1),
              sum[3] = {0};
        for (int sample = 0; sample < ALBEDO_SAMPLES; sample++)
            add_albedo_sample(sum, fmaxf(root * root, 1e-3f), roughness * roughness,
                              (sample + 0.5f) / ALBEDO_SAMPLES, cosf(sample * 2.39996323f));
        for (int i = 0; i < 3; i++)
            sum[i] = fminf(sum[i] / ALBEDO_SAMPLES, 1);
        table[at] = texel_from_radiance(sum);
    }
}
