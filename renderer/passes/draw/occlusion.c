#include "renderer/passes/draw/occlusion.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/parallel.h"

/* Beyond these, the draws or the memory that culling takes cost more than it saves. */

#define MIN_TOTAL_TRIANGLES 2000
#define MAX_SUBJECTS 2048
#define MAX_TOTAL_VERTICES 4000000
#define MAX_TRIANGLE_SIDE 96

/* The driver snaps vertices to 1/256 of a pixel. Only what is hidden by more than that is dropped. */
#define EDGE_SLACK (1 / 100.0f)
#define DEPTH_SLACK 2e-6f

#define STRIPS 4
#define CHUNK_INDICES (3 * 1024)

/* One value for each sample of a pixel. */
typedef float samples __attribute__((vector_size(16)));
typedef int32_t sample_mask __attribute__((vector_size(16)));

/* In pixels, with depth as the depth buffer has it; below 0 if the vertex is clipped. */
struct vertex {
    float x, y, depth;
};

/* One instance of one draw. */
struct subject {
    const struct draw *draw;
    uint32_t instance;
    struct vertex *vertices;
    float top, bottom;
};

/* A run of one subject's triangles, tested as one piece of work. */
struct chunk {
    const struct subject *subject;
    uint32_t first, kept;
    uint32_t *indices;
};

struct culling {
    const struct frame *frame;
    const struct instance *instances;
    float to_clip[16];
    samples sample_x, sample_y;
    struct subject *subjects;
    size_t subject_count;
    struct chunk *chunks;
    size_t chunk_count;
    uint32_t *indices;
    struct region region;
    samples *depths; /* of the region */
};

/* Three edge functions, positive inside, and the depth: each at the first pixel's samples, with its steps. */
struct raster {
    int left, top, right, bottom; /* inclusive */
    samples start[4];
    float step_x[4], step_y[4];
};

enum verdict { UNSEEN, UNJUDGED, RASTERIZED };

static float least(float a, float b) {
    return a < b ? a : b;
}

static float most(float a, float b) {
    return a > b ? a : b;
}

static void project(void *context, size_t index) {
    const struct culling *culling = context;
    struct subject *subject = &culling->subjects[index];
    const struct mesh *mesh = subject->draw->geometry->mesh;
    const struct instance *instance = &culling->instances[subject->instance];
    float half_width = culling->frame->width / 2.0f, half_height = culling->frame->height / 2.0f;
    samples columns[4], to_clip[4];
    memcpy(to_clip, culling->to_clip, sizeof to_clip);
    for (int i = 0; i < 4; i++)
        columns[i] = to_clip[0] * instance->rows[0][i] + to_clip[1] * instance->rows[1][i] +
                     to_clip[2] * instance->rows[2][i] + to_clip[3] * (float)(i == 3);

    subject->top = INFINITY;
    subject->bottom = -INFINITY;
    for (uint32_t i = 0; i < mesh->vertex_count; i++) {
        const float *position = &mesh->positions[3 * i];
        samples clip =
            columns[0] * position[0] + columns[1] * position[1] + columns[2] * position[2] + columns[3];
        samples at = clip / clip[3];
        bool inside = clip[3] > 0 && at[2] >= 0 && at[2] <= 1 && fabsf(at[0]) < 4 && fabsf(at[1]) < 4;
        subject->vertices[i] =
            (struct vertex){(at[0] + 1) * half_width, (at[1] + 1) * half_height, inside ? at[2] : -1};
        subject->top = least(subject->vertices[i].y, subject->top);
        subject->bottom = most(subject->vertices[i].y, subject->bottom);
    }
}

static bool faces_away(const struct draw *draw, float area) {
    /* As drawlist_submit has it, the front of a mesh that is not mirrored runs clockwise. */
    bool front = (area < 0) != draw->mirrored;
    return draw->surface->side != SIDE_BOTH && front != (draw->surface->side == SIDE_FRONT);
}

/* `slack` moves the edges out, in pixels. */
static inline enum verdict set_up(struct raster *raster, const struct culling *culling,
                                  const struct subject *subject, const uint32_t *corners,
                                  struct region within, float slack) {
    const struct vertex v[3] = {subject->vertices[corners[0]], subject->vertices[corners[1]],
                                subject->vertices[corners[2]]};
    if (least(v[0].depth, least(v[1].depth, v[2].depth)) < 0)
        return UNJUDGED;
    float min_x = least(v[0].x, least(v[1].x, v[2].x)), max_x = most(v[0].x, most(v[1].x, v[2].x));
    float min_y = least(v[0].y, least(v[1].y, v[2].y)), max_y = most(v[0].y, most(v[1].y, v[2].y));
    float area = (v[1].x - v[0].x) * (v[2].y - v[0].y) - (v[2].x - v[0].x) * (v[1].y - v[0].y);
    /* Snapping can turn a sliver over. */
    bool sliver = fabsf(area) <= EDGE_SLACK * (max_x - min_x + max_y - min_y);
    if ((faces_away(subject->draw, area) && !sliver) || max_y < within.y || min_y > within.y + within.height)
        return UNSEEN;
    if (area == 0 || max_x - min_x > MAX_TRIANGLE_SIDE || max_y - min_y > MAX_TRIANGLE_SIDE)
        return UNJUDGED;

    /* No sample is within a tenth of a pixel's border. */
    raster->left = (int)most(min_x + 0.1f, within.x);
    raster->top = (int)most(min_y + 0.1f, within.y);
    raster->right = (int)least(max_x + 0.9f, within.x + within.width) - 1;
    raster->bottom = (int)least(max_y + 0.9f, within.y + within.height) - 1;
    float sign = area < 0 ? -1 : 1, depth_x = 0, depth_y = 0;
    for (int i = 0; i < 3; i++) {
        const struct vertex *from = &v[(i + 1) % 3], *to = &v[(i + 2) % 3];
        float dx = raster->step_x[i] = (from->y - to->y) * sign,
              dy = raster->step_y[i] = (to->x - from->x) * sign;
        raster->start[i] = (culling->sample_x + (raster->left - from->x)) * dx +
                           (culling->sample_y + (raster->top - from->y)) * dy +
                           slack * (fabsf(dx) + fabsf(dy));
        depth_x += dx * (v[i].depth - v[0].depth);
        depth_y += dy * (v[i].depth - v[0].depth);
    }
    raster->step_x[3] = depth_x /= fabsf(area);
    raster->step_y[3] = depth_y /= fabsf(area);
    raster->start[3] =
        (culling->sample_x + (raster->left - v[0].x)) * depth_x +
        (culling->sample_y + (raster->top - v[0].y)) * depth_y +
        (v[0].depth + slack * (fabsf(depth_x) + fabsf(depth_y) + v[0].depth * (DEPTH_SLACK / EDGE_SLACK)));
    return RASTERIZED;
}

/* Returns whether the triangle is nearest at some sample. With `write`, it is made so wherever it is nearer.
 */
static inline bool scan(const struct raster *raster, const struct culling *culling, bool write) {
    const struct region *region = &culling->region;
    for (int y = raster->top; y <= raster->bottom; y++) {
        samples *depths = culling->depths + (size_t)(y - region->y) * region->width;
        float down = (float)(y - raster->top);
        samples a = raster->start[0] + raster->step_y[0] * down,
                b = raster->start[1] + raster->step_y[1] * down;
        samples c = raster->start[2] + raster->step_y[2] * down,
                row_depth = raster->start[3] + raster->step_y[3] * down;
        sample_mask seen = {0};
        for (int x = raster->left; x <= raster->right; x++) {
            samples *held = &depths[x - region->x],
                    depth = row_depth + raster->step_x[3] * (float)(x - raster->left);
            sample_mask wins = (a >= 0) & (b >= 0) & (c >= 0) & (depth >= *held);
            if (write)
                *held = (samples)(((sample_mask)depth & wins) | ((sample_mask)*held & ~wins));
            seen |= wins;
            a += raster->step_x[0];
            b += raster->step_x[1];
            c += raster->step_x[2];
        }
        if (!write && (seen[0] | seen[1] | seen[2] | seen[3]))
            return true;
    }
    return false;
}

static void draw_strip(void *context, size_t index) {
    const struct culling *culling = context;
    struct region strip = culling->region;
    int skipped = strip.height * (int)index / STRIPS;
    strip.y += skipped;
    strip.height = strip.height * ((int)index + 1) / STRIPS - skipped;
    memset(culling->depths + (size_t)skipped * strip.width, 0,
           (size_t)strip.width * strip.height * sizeof(samples));
    for (size_t i = 0; i < culling->subject_count; i++) {
        const struct subject *subject = &culling->subjects[i];
        const struct geometry *geometry = subject->draw->geometry;
        const struct surface *surface = subject->draw->surface;
        if (surface->sorted || variant_has(&surface->variant, FEATURE_CUT_OUT) || subject->bottom < strip.y ||
            subject->top > strip.y + strip.height)
            continue;
        struct raster raster;
        for (uint32_t at = 0; at < geometry->index_count; at += 3)
            if (set_up(&raster, culling, subject, &geometry->index_values[at], strip, -EDGE_SLACK) ==
                RASTERIZED)
                scan(&raster, culling, true);
    }
}

static void test_chunk(void *context, size_t index) {
    const struct culling *culling = context;
    struct chunk *chunk = &culling->chunks[index];
    const struct geometry *geometry = chunk->subject->draw->geometry;
    for (uint32_t at = chunk->first; at < geometry->index_count && at < chunk->first + CHUNK_INDICES;
         at += 3) {
        const uint32_t *corners = &geometry->index_values[at];
        struct raster raster;
        enum verdict verdict = set_up(&raster, culling, chunk->subject, corners, culling->region, EDGE_SLACK);
        if (verdict == UNJUDGED || (verdict == RASTERIZED && scan(&raster, culling, false))) {
            memcpy(chunk->indices + chunk->kept, corners, sizeof(uint32_t[3]));
            chunk->kept += 3;
        }
    }
}

static bool is_subject(const struct draw *draw) {
    return draw->geometry->mesh->topology == TOPOLOGY_TRIANGLES &&
           draw->geometry->index_count >= FINE_MESH_INDICES;
}

struct totals {
    size_t subjects, vertices, indices, chunks;
};

static struct totals totals_of(const struct drawlist *list) {
    struct totals totals = {0};
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        size_t count = is_subject(draw) ? draw->instance_count : 0;
        totals.subjects += count;
        totals.vertices += count * draw->geometry->mesh->vertex_count;
        totals.indices += count * draw->geometry->index_count;
        totals.chunks += count * ((draw->geometry->index_count + CHUNK_INDICES - 1) / CHUNK_INDICES);
    }
    return totals;
}

static void list_subjects(struct culling *culling, const struct drawlist *list, struct vertex *vertices) {
    uint32_t *indices = culling->indices;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        for (uint32_t i = 0; is_subject(draw) && i < draw->instance_count; i++) {
            struct subject *subject = &culling->subjects[culling->subject_count++];
            *subject = (struct subject){draw, draw->first_instance + i, vertices, 0, 0};
            for (uint32_t first = 0; first < draw->geometry->index_count; first += CHUNK_INDICES)
                culling->chunks[culling->chunk_count++] = (struct chunk){subject, first, 0, indices + first};
            vertices += draw->geometry->mesh->vertex_count;
            indices += draw->geometry->index_count;
        }
    }
}

/* Closes the gaps between the chunks' indices, and gives each subject the range of its own. */
static bool upload_kept(const struct culling *culling, struct geometry *geometries) {
    struct easel *easel = culling->frame->easel;
    uint32_t kept = 0;
    for (const struct chunk *chunk = culling->chunks; chunk < culling->chunks + culling->chunk_count;
         chunk++) {
        struct geometry *geometry = &geometries[chunk->subject - culling->subjects];
        if (chunk->first == 0) {
            *geometry = *chunk->subject->draw->geometry;
            geometry->first_index = kept;
            geometry->index_count = 0;
            geometry->index_values = NULL;
        }
        memmove(culling->indices + kept, chunk->indices, chunk->kept * sizeof(uint32_t));
        geometry->index_count += chunk->kept;
        kept += chunk->kept;
    }
    GLuint buffer = transient_buffers_add(&easel->buffers, GL_ELEMENT_ARRAY_BUFFER, culling->indices,
                                          kept * sizeof(uint32_t));
    for (size_t i = 0; i < culling->subject_count; i++)
        geometries[i].indices = buffer;
    return buffer || problem_out_of_memory(easel->problem);
}

static bool replace_draws(struct drawlist *list, const struct culling *culling) {
    struct geometry *geometries = FRAME_NEW(list->frame, struct geometry, culling->subject_count);
    struct draw *draws = FRAME_NEW(list->frame, struct draw, list->count + culling->subject_count),
                *next = draws;
    if (!geometries || !draws || !upload_kept(culling, geometries))
        return false;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        if (!is_subject(draw))
            *next++ = *draw;
        for (uint32_t i = 0; is_subject(draw) && i < draw->instance_count; i++, geometries++)
            if (geometries->index_count)
                *next++ = (struct draw){
                    draw->surface, draw->program, geometries, draw->mirrored, draw->first_instance + i, 1};
    }
    list->draws = draws;
    list->count = (size_t)(next - draws);
    return true;
}

static bool pays(const struct frame *frame, const struct totals *totals) {
    const struct gpu *gpu = &frame->easel->gpu;
    return gpu->software && gpu->multisampling && gpu->depth_from_zero && frame->antialias &&
           frame_settings(frame)->shortcuts && frame_band_rows(frame) == frame->height &&
           totals->indices >= (size_t)3 * MIN_TOTAL_TRIANGLES && totals->subjects <= MAX_SUBJECTS &&
           totals->vertices <= MAX_TOTAL_VERTICES && totals->indices <= (size_t)8 * MAX_TOTAL_VERTICES;
}

bool occlusion_cull(struct drawlist *list, const struct instance *instances) {
    const struct frame *frame = list->frame;
    struct totals totals = totals_of(list);
    if (!pays(frame, &totals))
        return true;
    struct culling culling = {
        .frame = frame,
        .instances = instances,
        .subjects = FRAME_NEW(frame, struct subject, totals.subjects),
        .chunks = FRAME_NEW(frame, struct chunk, totals.chunks),
        .indices = malloc(totals.indices * sizeof(uint32_t)),
        .region = list->fine_region,
        .depths = malloc(((size_t)list->fine_region.width * list->fine_region.height + 1) * sizeof(samples)),
    };
    struct vertex *vertices = malloc(totals.vertices * sizeof *vertices);
    bool done = (culling.subjects && culling.chunks && culling.indices && culling.depths && vertices) ||
                problem_out_of_memory(frame->easel->problem);
    if (done) {
        frame_to_clip(frame, culling.to_clip);
        for (int i = 0; i < 4; i++) {
            culling.sample_x[i] = gpu_sample_positions[i][0];
            culling.sample_y[i] = gpu_sample_positions[i][1];
        }
        list_subjects(&culling, list, vertices);
        parallel_for(culling.subject_count, project, &culling);
        parallel_for(STRIPS, draw_strip, &culling);
        parallel_for(culling.chunk_count, test_chunk, &culling);
        done = replace_draws(list, &culling);
    }
    free(vertices);
    free(culling.depths);
    free(culling.indices);
    return done;
}
