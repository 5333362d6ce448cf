#include "renderer/scene/edges/edges.h"

#include <stdatomic.h>
#include <string.h>

#include "renderer/scene/edges/limits.h"
#include "renderer/scene/edges/surfaces.h"
#include "renderer/scene/edges/vec3f.h"
#include "renderer/scene/materials.h"
#include "renderer/util/parallel.h"

enum { CLUSTERS_IN_TASK = 512, SEGMENT_BYTES = sizeof(float[2][3]) };

/* A run of clusters, which may span several selections. */
struct task {
    const struct selection *selection;
    size_t first_cluster, cluster_count;
    struct buffer positions;
};

struct drafting {
    struct pen pen;
    struct section_planes planes;
    struct task *tasks; /* and one more, for the outlines of sections */
    size_t task_count;
    atomic_size_t segments;
};

static bool share_out(struct drafting *drafting, const struct buffer *list, struct arena *arena) {
    const struct selection *selections = (const struct selection *)list->data;
    size_t count = list->size / sizeof *selections, clusters = 0, before = 0;
    for (size_t i = 0; i < count; i++)
        clusters += selections[i].cluster_count;
    drafting->tasks = ARENA_NEW(arena, struct task, clusters / CLUSTERS_IN_TASK + 2);
    for (size_t start = 0; drafting->tasks && start < clusters; start += CLUSTERS_IN_TASK) {
        while (before + selections->cluster_count <= start)
            before += selections++->cluster_count;
        size_t size = clusters - start < CLUSTERS_IN_TASK ? clusters - start : CLUSTERS_IN_TASK;
        drafting->tasks[drafting->task_count++] =
            (struct task){selections, start - before, .cluster_count = size};
    }
    return drafting->tasks;
}

static void run_task(void *context, size_t index) {
    struct drafting *drafting = context;
    struct task task = drafting->tasks[index];
    if (atomic_load(&drafting->segments) > LIMIT_EDGE_SEGMENTS)
        return;
    for (; task.cluster_count; task.selection++, task.first_cluster = 0) {
        struct selection part = *task.selection;
        part.first_cluster = task.first_cluster;
        part.cluster_count -= task.first_cluster;
        part.cluster_count =
            part.cluster_count < task.cluster_count ? part.cluster_count : task.cluster_count;
        select_edges(&part, &drafting->pen, &drafting->planes, &task.positions);
        task.cluster_count -= part.cluster_count;
    }
    drafting->tasks[index].positions = task.positions;
    atomic_fetch_add(&drafting->segments, task.positions.size / SEGMENT_BYTES);
}

static void draw_outline(struct drafting *drafting, const struct mesh *outline) {
    struct buffer *positions = &drafting->tasks[drafting->task_count++].positions;
    struct placement unmoved = {.linear = {1, 0, 0, 0, 1, 0, 0, 0, 1}};
    double matrix[16];
    vec3_copy(unmoved.position, outline->origin);
    pen_matrix(&drafting->pen, matrix, &unmoved);
    for (size_t i = 0; i < outline->index_count; i += 2) {
        float ends[2][3];
        for (size_t end = 0; end < 2; end++) {
            double point[3];
            vec3_from_floats(point, &outline->positions[3 * (size_t)outline->indices[i + end]]);
            mat4_point(point, matrix, point);
            vec3_to_floats(ends[end], point);
        }
        pen_draw(&drafting->pen, positions, ends, drafting->pen.lift);
    }
    drafting->segments += positions->size / SEGMENT_BYTES;
}

/* The mesh has no key: it casts no shadow and lasts for one picture, so nothing is kept of it. */
static const struct mesh *join_lines(const struct drafting *drafting, struct arena *arena) {
    struct mesh lines = {.transient = true,
                         .topology = TOPOLOGY_LINES,
                         .positions = arena_alloc(arena, drafting->segments, SEGMENT_BYTES),
                         .indices = ARENA_NEW(arena, uint32_t, 2 * drafting->segments),
                         .min = {INFINITY, INFINITY, INFINITY},
                         .max = {-INFINITY, -INFINITY, -INFINITY}};
    if (!lines.positions || !lines.indices)
        return NULL;
    for (size_t i = 0; i < drafting->task_count; i++) {
        const struct buffer *positions = &drafting->tasks[i].positions;
        if (positions->size)
            memcpy(&lines.positions[3 * (size_t)lines.vertex_count], positions->data, positions->size);
        lines.vertex_count += (uint32_t)(positions->size / sizeof(float[3]));
    }
    for (; lines.index_count < lines.vertex_count; lines.index_count++) {
        lines.indices[lines.index_count] = lines.index_count;
        vec3f_enclose(lines.min, lines.max, &lines.positions[3 * (size_t)lines.index_count]);
    }
    return arena_copy(arena, &lines, sizeof lines);
}

static bool append_item(struct world *world, const struct mesh *lines, const struct view *view,
                        struct arena *arena) {
    const struct scene_edges *edges = &world->scene->edges;
    const struct material *material = materials_plain(edges->color, edges->width, arena);
    struct placement *placement = ARENA_NEW(arena, struct placement, 1);
    struct item *items = ARENA_NEW(arena, struct item, world->item_count + 1);
    if (!lines || !material || !placement || !items)
        return false;
    *placement = (struct placement){.color = {1, 1, 1, 1}, .instance = -1};
    vec3_copy(placement->position, view->pose.position);
    vec3_to_floats(&placement->linear[0], view->right);
    vec3_to_floats(&placement->linear[3], view->up);
    vec3_to_floats(&placement->linear[6], view->back);
    memcpy(items, world->items, world->item_count * sizeof *items);
    items[world->item_count++] = (struct item){.mesh = lines,
                                               .material = material,
                                               .placements = placement,
                                               .placement_count = 1,
                                               .bounds = placement_bounds(placement, lines),
                                               .node = items->node};
    world->items = items;
    return true;
}

static bool draft(struct drafting *drafting, const struct world *world, struct arena *scratch) {
    struct buffer selections = {0};
    bool done = surfaces_list(&selections, world, &drafting->pen, scratch) &&
                share_out(drafting, &selections, scratch);
    if (done)
        parallel_for(drafting->task_count, run_task, drafting);
    if (done && world->cut_outline)
        draw_outline(drafting, world->cut_outline);
    for (size_t i = 0; i < drafting->task_count; i++)
        done &= !drafting->tasks[i].positions.failed;
    buffer_destroy(&selections);
    return done;
}

bool edges_add(struct world *with_edges, const struct world *world, const struct view *view, int height,
               float pixel_scale, struct arena *arena, struct problem *problem) {
    *with_edges = *world;
    if (!world->scene->edges.on || !world->item_count)
        return true;
    struct drafting drafting = {0};
    if (world->uncut)
        drafting.planes = section_planes_of(world->uncut);
    drafting.pen = pen_for(view, height, world->scene->edges.width * pixel_scale, &drafting.planes);
    struct arena scratch = {0};
    bool done = draft(&drafting, world, &scratch) || problem_out_of_memory(problem);
    if (done && drafting.segments > LIMIT_EDGE_SEGMENTS)
        done = problem_at(
            problem, 422, "/edges",
            "this view has more than %d edges to draw, which is the limit; a larger angle gives fewer",
            LIMIT_EDGE_SEGMENTS);
    if (done && drafting.segments)
        done = append_item(with_edges, join_lines(&drafting, arena), view, arena) ||
               problem_out_of_memory(problem);
    for (size_t i = 0; i < drafting.task_count; i++)
        buffer_destroy(&drafting.tasks[i].positions);
    arena_destroy(&scratch);
    return done;
}
