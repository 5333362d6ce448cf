#include "renderer/cpu/kernel/raster.h"

#include "renderer/cpu/clip.h"
#include "renderer/cpu/kernel/large.h"
#include "renderer/cpu/kernel/points.h"
#include "renderer/cpu/kernel/sweep.h"
#include "renderer/cpu/kernel/vectors.h"

#define PIXEL (1 << SUBPIXEL_BITS)

/* The edge functions of a polygon smaller than this fit in 32 bits. */
#define SMALL_SUBPIXELS (100 * PIXEL)

/* With this many polygons of less than a pixel in a row, it pays to find those that cover no sample all at
 * once. */
#define MANY_TINY 3

#define CACHE_LINE 64

/* A row of polygons. */
struct polygons {
    floats clip[4][4];       /* of each corner; x / w and y / w are in pixels */
    const uint32_t *indices; /* of their primitives */
    unsigned lanes;
    uint32_t owner;
    struct windings drawn;
};

/* The same, snapped to subpixels from the tile's corner. */
struct snapped {
    ints x[4], y[4];
    floats depth[4];
    ints low[2], high[2];
    ints regular; /* needs no clipping; the rest means nothing in other lanes */
};

/* struct sweep, for each lane. */
struct sweeps {
    ints edges[4], across[4], down[4];
    floats depth, depth_across, depth_down;
    ints box[4];
};

INLINE void snap(struct snapped *snapped, const struct tile *tile, const struct polygons *polygons,
                 int corners) {
    snapped->regular = splat_int(-1);
    UNROLLED for (int i = 0; i < corners; i++) {
        const floats *clip = polygons->clip[i];
        floats nearness = 1 / clip[3], x = clip[0] * nearness, y = clip[1] * nearness;
        snapped->regular &= (clip[2] <= clip[3]) & (nearness > 0) & (floats_abs(x) < GUARD_PIXELS) &
                            (floats_abs(y) < GUARD_PIXELS);
        snapped->x[i] = to_ints(floats_floor(x * PIXEL + 0.5f)) - tile->left * PIXEL;
        snapped->y[i] = to_ints(floats_floor(y * PIXEL + 0.5f)) - tile->top * PIXEL;
        snapped->depth[i] = clip[2] * nearness;
        snapped->low[0] = i ? ints_min(snapped->low[0], snapped->x[i]) : snapped->x[i];
        snapped->low[1] = i ? ints_min(snapped->low[1], snapped->y[i]) : snapped->y[i];
        snapped->high[0] = i ? ints_max(snapped->high[0], snapped->x[i]) : snapped->x[i];
        snapped->high[1] = i ? ints_max(snapped->high[1], snapped->y[i]) : snapped->y[i];
    }
}

/* Sets the blocks that have a sample within each polygon's bounds, and returns the lanes that have any. */
INLINE ints set_boxes(struct sweeps *sweeps, const struct tile *tile, const struct snapped *snapped) {
    const int32_t inset = tile->antialias ? PIXEL / 8 : PIXEL / 2;
    ints any = splat_int(-1);
    UNROLLED for (int axis = 0; axis < 2; axis++) {
        ints first = ints_max((snapped->low[axis] + inset - 1) >> SUBPIXEL_BITS, splat_int(0));
        ints last = ints_min((snapped->high[axis] - inset) >> SUBPIXEL_BITS,
                             splat_int((axis ? tile->height : tile->width) - 1));
        any &= first <= last;
        sweeps->box[axis] = first >> tile->block_shift;
        sweeps->box[2 + axis] = last >> tile->block_shift;
    }
    return any;
}

INLINE void set_edges(struct sweeps *sweeps, const struct snapped *snapped, int corners, ints area,
                      const ints corner[2]) {
    ints flip = area < 0;
    UNROLLED for (int i = 0; i < corners; i++) {
        int next = (i + 1) % corners;
        ints across = ((snapped->y[i] - snapped->y[next]) ^ flip) - flip,
             down = ((snapped->x[next] - snapped->x[i]) ^ flip) - flip;
        ints yields_ties = (across < 0) | ((across == 0) & (down <= 0));
        sweeps->edges[i] =
            (across * (corner[0] - snapped->x[i]) + down * (corner[1] - snapped->y[i]) + yields_ties) >>
            EIGHTH_BITS;
        sweeps->across[i] = across;
        sweeps->down[i] = down;
    }
}

INLINE void set_depths(struct sweeps *sweeps, const struct snapped *snapped, ints area,
                       const ints corner[2]) {
    const ints *x = snapped->x, *y = snapped->y;
    floats scale = 1 / to_floats(area);
    floats rise1 = (snapped->depth[1] - snapped->depth[0]) * scale,
           rise2 = (snapped->depth[2] - snapped->depth[0]) * scale;
    floats across = rise1 * to_floats(y[2] - y[0]) - rise2 * to_floats(y[1] - y[0]);
    floats down = rise2 * to_floats(x[1] - x[0]) - rise1 * to_floats(x[2] - x[0]);
    sweeps->depth =
        snapped->depth[0] + (across * to_floats(corner[0] - x[0]) + down * to_floats(corner[1] - y[0]));
    sweeps->depth_across = across * (1 << EIGHTH_BITS);
    sweeps->depth_down = down * (1 << EIGHTH_BITS);
}

/* A polygon of less than a pixel can cover each of the four samples in one pixel only. Returns those that do.
 */
INLINE ints cover_any_sample(const struct sweeps *sweeps, const struct tile *tile,
                             const struct snapped *snapped, int corners, const ints corner[2]) {
    ints any = {0};
    for (int sample = 0; sample < (tile->antialias ? 4 : 1); sample++) {
        ints at[2], signs = {0};
        UNROLLED for (int axis = 0; axis < 2; axis++) {
            int32_t offset = (tile->antialias ? sample_eighths[axis][sample] : 4) << EIGHTH_BITS;
            at[axis] =
                (((snapped->low[axis] - offset + PIXEL - 1) & -PIXEL) + offset - corner[axis]) >> EIGHTH_BITS;
        }
        UNROLLED for (int i = 0; i < corners; i++) signs |=
            sweeps->edges[i] + at[0] * sweeps->across[i] + at[1] * sweeps->down[i];
        any |= signs >= 0;
    }
    return any;
}

/* A line repeats its first vertex. */
INLINE uint32_t propose(struct tile *tile, const uint32_t *vertices, int count, uint32_t owner) {
    tile->primitives[tile->primitive_count] =
        (struct primitive){{vertices[0], vertices[1], vertices[count > 2 ? 2 : 0]}, owner};
    return tile->primitive_count;
}

INLINE bool sweep_lane(struct tile *tile, const struct sweeps *sweeps, int corners, int lane,
                       uint32_t number) {
    struct sweep sweep = {.depth = sweeps->depth[lane],
                          .depth_across = sweeps->depth_across[lane],
                          .depth_down = sweeps->depth_down[lane],
                          .left = sweeps->box[0][lane],
                          .top = sweeps->box[1][lane],
                          .right = sweeps->box[2][lane],
                          .bottom = sweeps->box[3][lane]};
    UNROLLED for (int i = 0; i < corners; i++) {
        sweep.edges[i] = sweeps->edges[i][lane];
        sweep.across[i] = sweeps->across[i][lane];
        sweep.down[i] = sweeps->down[i][lane];
    }
    return sweep_any(tile, &sweep, corners, number);
}

static bool raster_large_lane(struct tile *tile, const struct polygons *polygons, int corners, int lane,
                              uint32_t number) {
    float clip[4][4];
    for (int i = 0; i < 4 * corners; i++)
        clip[i / 4][i % 4] = polygons->clip[i / 4][i % 4][lane];
    return raster_large(tile, clip, corners, polygons->drawn, number);
}

INLINE void raster_polygons(struct tile *tile, const struct polygons *polygons, int corners, int vertices) {
    struct snapped snapped;
    struct sweeps sweeps;
    snap(&snapped, tile, polygons, corners);
    const ints *x = snapped.x, *y = snapped.y;
    ints touches = set_boxes(&sweeps, tile, &snapped);
    ints extent = ints_max(snapped.high[0] - snapped.low[0], snapped.high[1] - snapped.low[1]);
    ints area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
    ints shows = ((area < 0) & -polygons->drawn.negative) | ((area > 0) & -polygons->drawn.positive);
    unsigned large = mask_bits(~snapped.regular | (touches & (extent >= SMALL_SUBPIXELS))) & polygons->lanes;
    unsigned small = mask_bits(touches & shows) & ~large & polygons->lanes,
             turned = mask_bits(area > 0) & small;
    if (small) {
        const int shift = tile->block_shift + SUBPIXEL_BITS;
        const ints corner[2] = {(ints)((uints)sweeps.box[0] << shift), (ints)((uints)sweeps.box[1] << shift)};
        set_edges(&sweeps, &snapped, corners, area, corner);
        set_depths(&sweeps, &snapped, area, corner);
        unsigned tiny = mask_bits(extent < PIXEL) & small;
        if (__builtin_popcount(tiny) >= MANY_TINY)
            small &= ~tiny | mask_bits(cover_any_sample(&sweeps, tile, &snapped, corners, corner));
    }
    for (unsigned lanes = small | large; lanes; lanes &= lanes - 1) {
        int lane = __builtin_ctz(lanes);
        uint32_t number = propose(tile, polygons->indices + vertices * lane, vertices,
                                  polygons->owner ^ (turned >> lane & 1) * PRIMITIVE_BACK_FACE);
        tile->primitive_count += small >> lane & 1 ? sweep_lane(tile, &sweeps, corners, lane, number)
                                                   : raster_large_lane(tile, polygons, corners, lane, number);
    }
}

INLINE void project(floats clip[4], const struct placed *placed, const uint32_t *indices, int vertices) {
    struct vectors position = gather_corners(placed->draw->mesh->positions, indices, vertices);
    UNROLLED for (int i = 0; i < 4; i++) clip[i] = row_times_point(placed->to_pixels[i], position);
}

static void raster_triangles(struct tile *tile, struct polygons *polygons) {
    UNROLLED for (int corner = 0; corner < 3; corner++)
        project(polygons->clip[corner], tile->placed, polygons->indices + corner, 3);
    raster_polygons(tile, polygons, 3, 3);
}

static void raster_lines(struct tile *tile, struct polygons *polygons) {
    const struct placed *placed = tile->placed;
    const struct shader shader = tile_shader(tile, placed->draw->surface);
    const float *size = tile->pass->plan->block.size;
    floats ends[2][3];
    for (int end = 0; end < 2; end++)
        vectors_store(ends[end],
                      transform_point(placed->instance->rows, gather_corners(placed->draw->mesh->positions,
                                                                             polygons->indices + end, 2)));
    for (int corner = 0; corner < 4; corner++) {
        floats *clip = polygons->clip[corner];
        shader_line_corner(&shader, ends[corner / 2], ends[1 - corner / 2], corner % 2 ? -1 : 1, clip);
        UNROLLED for (int axis = 0; axis < 2; axis++) clip[axis] = (clip[axis] + clip[3]) * (size[axis] / 2);
    }
    raster_polygons(tile, polygons, 4, 2);
}

/* Whether its triangles may be shaded as one where they meet inside a pixel. */
static bool is_smooth(const struct tile *tile, const struct surface *surface) {
    bool faceted = surface_is_lit(surface) && !(surface->features & FEATURE(NORMALS));
    return frame_settings(&tile->pass->plan->frame)->shortcuts && !faceted &&
           !(surface->features & (FEATURE(LINES) | FEATURE(POINTS)));
}

static struct span indices_of(const struct placed *placed, uint32_t cluster) {
    const size_t first = (size_t)cluster * CLUSTER_SIZE, vertices = placed->draw->mesh->topology;
    return (struct span){(const uint8_t *)(placed->clusters->indices + first * vertices),
                         MIN(placed->clusters->primitive_count - first, CLUSTER_SIZE) * vertices *
                             sizeof(uint32_t)};
}

void raster_prefetch_indices(const struct placed *placed, uint32_t cluster) {
    const struct span indices = indices_of(placed, cluster);
    for (size_t at = 0; at < indices.size + CACHE_LINE - 1; at += CACHE_LINE)
        __builtin_prefetch(indices.data + MIN(at, indices.size - 1));
}

/* Neighbours share lines of the cache, so one corner of each primitive brings nearly all. */
void raster_prefetch_positions(const struct placed *placed, uint32_t cluster) {
    const struct mesh *mesh = placed->draw->mesh;
    const struct span indices = indices_of(placed, cluster);
    for (const uint32_t *at = (const uint32_t *)indices.data, *end = at + indices.size / sizeof *at; at < end;
         at += mesh->topology)
        __builtin_prefetch(mesh->positions + (size_t)3 * *at);
}

void raster_cluster(struct tile *tile, const struct binned *binned, enum side side) {
    const struct draw *draw = tile->placed->draw;
    const struct clusters *clusters = tile->placed->clusters;
    const int vertices = (int)draw->mesh->topology;
    struct polygons polygons;
    polygons.owner = binned->placed << PRIMITIVE_FLAG_BITS | (draw->mirrored ? PRIMITIVE_BACK_FACE : 0) |
                     (is_smooth(tile, draw->surface) ? PRIMITIVE_SMOOTH : 0);
    polygons.drawn = (struct windings){side != (draw->mirrored ? SIDE_FRONT : SIDE_BACK),
                                       side != (draw->mirrored ? SIDE_BACK : SIDE_FRONT)};
    uint32_t end = MIN((binned->cluster + 1) * CLUSTER_SIZE, clusters->primitive_count), spare[3 * LANES];

    for (uint32_t first = binned->cluster * CLUSTER_SIZE; first < end; first += LANES) {
        polygons.indices =
            padded_indices(clusters->indices + (size_t)first * vertices, end - first, vertices, spare);
        polygons.lanes = end - first < LANES ? (1U << (end - first)) - 1 : ALL_LANES;
        if (vertices == TOPOLOGY_POINTS)
            raster_points(tile, polygons.indices, polygons.lanes, polygons.owner);
        else
            (vertices == TOPOLOGY_LINES ? raster_lines : raster_triangles)(tile, &polygons);
    }
}
