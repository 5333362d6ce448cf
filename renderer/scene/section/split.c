/* Primitives are taken in blocks, in the mesh's own order. The blocks' boxes are kept in the cache and hold
 * for any plane, so that most blocks are copied or passed over without a look at their vertices. */
#include "renderer/scene/section/split.h"

#include <string.h>

#include "renderer/scene/kept.h"
#include "renderer/scene/topology/shells.h"
#include "renderer/util/parallel.h"

enum { BLOCK = 64, BLOCKS_IN_TASK = 256, FEW_BLOCKS = 8 };

struct box {
    float min[3], max[3];
};

/* A bit for each primitive of a block. */
struct block {
    uint64_t kept, crossed;
};

struct task {
    struct box box;       /* around what it keeps */
    size_t kept, crossed; /* how many; then how many came before */
};

struct splitter {
    const struct cut_source *source;
    size_t primitive_count, block_count;
    const struct box *boxes; /* or NULL */
    struct block *blocks;
    struct task *tasks;
    struct split *split;
};

static const struct box EMPTY_BOX = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static size_t groups_of(size_t count, size_t size) {
    return (count + size - 1) / size;
}

static size_t group_end(size_t group, size_t size, size_t count) {
    return (group + 1) * size < count ? (group + 1) * size : count;
}

static void box_add(struct box *box, const float min[3], const float max[3]) {
    for (int axis = 0; axis < 3; axis++) {
        box->min[axis] = min[axis] < box->min[axis] ? min[axis] : box->min[axis];
        box->max[axis] = max[axis] > box->max[axis] ? max[axis] : box->max[axis];
    }
}

static void box_add_primitives(struct box *box, const struct mesh *mesh, size_t first, size_t end) {
    struct box grown = *box;
    for (size_t i = first * mesh->topology; i < end * mesh->topology; i++) {
        const float *position = &mesh->positions[3 * (size_t)mesh->indices[i]];
        box_add(&grown, position, position);
    }
    *box = grown;
}

struct boxing {
    const struct splitter *splitter;
    struct box *boxes;
};

static void box_blocks(void *context, size_t task) {
    const struct boxing *boxing = context;
    const struct splitter *splitter = boxing->splitter;
    for (size_t i = task * BLOCKS_IN_TASK; i < group_end(task, BLOCKS_IN_TASK, splitter->block_count); i++) {
        boxing->boxes[i] = EMPTY_BOX;
        box_add_primitives(&boxing->boxes[i], splitter->source->mesh, i * BLOCK,
                           group_end(i, BLOCK, splitter->primitive_count));
    }
}

static const void *make_boxes(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct splitter *splitter = source;
    struct boxing boxing = {splitter, ARENA_NEW(arena, struct box, splitter->block_count)};
    if (boxing.boxes)
        parallel_for(groups_of(splitter->block_count, BLOCKS_IN_TASK), box_blocks, &boxing);
    return boxing.boxes;
}

/* NULL where they would not pay, and that also serves when memory runs out. */
static const struct box *find_boxes(const struct splitter *splitter, struct cache *cache) {
    const struct mesh *mesh = splitter->source->mesh;
    if (mesh->transient || splitter->block_count <= FEW_BLOCKS)
        return NULL;
    struct digest key = digest_derive(&mesh->key, "boxes of blocks", "", 0);
    return kept_find(cache, &key, make_boxes, splitter);
}

bool cut_source_is_closed(const struct cut_source *source, size_t primitive) {
    return source->shell_kinds && source->shell_kinds[primitive] != SHELL_OPEN;
}

struct fate split_fate(const struct cut_source *source, size_t primitive) {
    const struct mesh *mesh = source->mesh;
    const struct cutter *cutter = source->cutter;
    plane_set any_below = 0, all_below = cutter->active, any_above = 0;
    for (size_t corner = 0; corner < mesh->topology; corner++) {
        double position[3];
        vec3_from_floats(position,
                         &mesh->positions[3 * (size_t)mesh->indices[primitive * mesh->topology + corner]]);
        plane_set below = 0;
        FOR_EACH_PLANE(i, cutter->active) {
            const struct local_plane *plane = &cutter->planes[i];
            double height = vec3_dot(plane->normal, position) + plane->offset;
            below |= (plane_set)(height < -plane->slack) << i;
            any_above |= (plane_set)(height > plane->slack) << i;
        }
        any_below |= below;
        all_below &= below;
    }
    plane_set reached = cut_source_is_closed(source, primitive) ? cutter->active & ~all_below : any_above;
    return (struct fate){reached & any_below, reached & ~any_below};
}

static struct block sort_block(const struct splitter *splitter, size_t index, struct box *kept_box) {
    const struct cut_source *source = splitter->source;
    size_t first = index * BLOCK, count = group_end(index, BLOCK, splitter->primitive_count) - first;
    struct block block = {0};
    if (splitter->boxes) {
        const struct box *box = &splitter->boxes[index];
        struct sides sides = cutter_sides_of_box(source->cutter, box->min, box->max);
        if (!sides.on && !sides.above) {
            box_add(kept_box, box->min, box->max);
            block.kept = UINT64_MAX >> (BLOCK - count);
        }
        if (!sides.on)
            return block;
    }
    for (size_t i = 0; i < count; i++) {
        struct fate fate = split_fate(source, first + i);
        block.crossed |= (uint64_t)(fate.crossing != 0) << i;
        if (fate.crossing || fate.removing)
            continue;
        block.kept |= UINT64_C(1) << i;
        box_add_primitives(kept_box, source->mesh, first + i, first + i + 1);
    }
    return block;
}

static void sort_blocks(void *context, size_t index) {
    const struct splitter *splitter = context;
    struct task task = {.box = EMPTY_BOX};
    for (size_t i = index * BLOCKS_IN_TASK; i < group_end(index, BLOCKS_IN_TASK, splitter->block_count);
         i++) {
        struct block block = splitter->blocks[i] = sort_block(splitter, i, &task.box);
        task.kept += (size_t)__builtin_popcountll(block.kept);
        task.crossed += (size_t)__builtin_popcountll(block.crossed);
    }
    splitter->tasks[index] = task;
}

static void write_blocks(void *context, size_t index) {
    const struct splitter *splitter = context;
    const struct mesh *mesh = splitter->source->mesh;
    size_t corners = mesh->topology;
    uint32_t *kept = &splitter->split->kept.indices[corners * splitter->tasks[index].kept];
    uint32_t *crossed = &splitter->split->crossed[splitter->tasks[index].crossed];
    for (size_t i = index * BLOCKS_IN_TASK; i < group_end(index, BLOCKS_IN_TASK, splitter->block_count);
         i++) {
        struct block block = splitter->blocks[i];
        const uint32_t *indices = &mesh->indices[corners * BLOCK * i];
        if (block.kept == UINT64_MAX) {
            memcpy(kept, indices, corners * BLOCK * sizeof *kept);
            kept += corners * BLOCK;
            continue;
        }
        for (; block.kept; block.kept &= block.kept - 1)
            for (size_t corner = 0; corner < corners; corner++)
                *kept++ = indices[corners * (size_t)__builtin_ctzll(block.kept) + corner];
        for (; block.crossed; block.crossed &= block.crossed - 1)
            *crossed++ = (uint32_t)(BLOCK * i) + (uint32_t)__builtin_ctzll(block.crossed);
    }
}

static void add_up(struct split *split, struct task *tasks, size_t count) {
    struct task total = {.box = EMPTY_BOX};
    for (size_t i = 0; i < count; i++) {
        struct task own = tasks[i];
        tasks[i] = total;
        box_add(&total.box, own.box.min, own.box.max);
        total.kept += own.kept;
        total.crossed += own.crossed;
    }
    memcpy(split->kept.min, total.box.min, sizeof total.box.min);
    memcpy(split->kept.max, total.box.max, sizeof total.box.max);
    split->kept.index_count = (uint32_t)(total.kept * split->kept.topology);
    split->crossed_count = total.crossed;
}

bool split_mesh(struct split *split, const struct cut_source *source, struct cache *cache,
                struct arena *arena, struct arena *scratch) {
    const struct mesh *mesh = source->mesh;
    struct splitter splitter = {source, mesh->index_count / mesh->topology, .split = split};
    splitter.block_count = groups_of(splitter.primitive_count, BLOCK);
    size_t task_count = groups_of(splitter.block_count, BLOCKS_IN_TASK);
    splitter.boxes = find_boxes(&splitter, cache);
    splitter.blocks = ARENA_NEW(scratch, struct block, splitter.block_count);
    splitter.tasks = ARENA_NEW(scratch, struct task, task_count);
    if (!splitter.blocks || !splitter.tasks)
        return false;
    parallel_for(task_count, sort_blocks, &splitter);

    *split = (struct split){.kept = *mesh};
    split->kept.transient = true;
    add_up(split, splitter.tasks, task_count);
    if (split->kept.index_count == mesh->index_count)
        return true;
    split->kept.indices = ARENA_NEW(arena, uint32_t, split->kept.index_count);
    split->crossed = ARENA_NEW(scratch, uint32_t, split->crossed_count);
    if (!split->kept.indices || !split->crossed)
        return false;
    parallel_for(task_count, write_blocks, &splitter);
    return true;
}
