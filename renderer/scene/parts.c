#include "renderer/scene/parts.h"

#include <stdio.h>
#include <string.h>

#include "protocol/util/nearest.h"
#include "renderer/scene/rig.h"
#include "renderer/util/table.h"

enum { INDEX_KEY_SIZE = 24 };

/* Entries are found by the hashes of their keys, so no path is ever written out. */
struct entry {
    uint64_t hash;
    const struct scene_part *part;
    bool used;
};

#define HASH_START 0xCBF29CE484222325U

/* FNV-1a, which lets a path's hash go on from its parent's. */
static uint64_t hash_more(uint64_t hash, const char *text) {
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001B3U;
    return hash;
}

static void write_index_key(char key[INDEX_KEY_SIZE], struct part part) {
    snprintf(key, INDEX_KEY_SIZE, "#%td", part.node - part.model->nodes);
}

static bool has_path(struct part part, const char *path) {
    size_t end = strlen(path);
    for (const struct model_node *node = part.node;; node = &part.model->nodes[node->parent]) {
        size_t length = strlen(node->name);
        if (length > end || memcmp(path + end - length, node->name, length) != 0)
            return false;
        end -= length;
        if (node->parent < 0 || end == 0 || path[--end] != '/')
            return node->parent < 0 && end == 0;
    }
}

bool part_is_named(struct part part, const char *key) {
    char index[INDEX_KEY_SIZE] = "#";
    if (*key == '#')
        write_index_key(index, part);
    return strcmp(key, part.node->name) == 0 || strcmp(key, index) == 0 || has_path(part, key);
}

const char *part_path(struct part part, struct arena *arena) {
    const struct model_node *nodes = part.model->nodes;
    size_t size = 0;
    for (ptrdiff_t at = part.node - nodes; at >= 0; at = nodes[at].parent)
        size += strlen(nodes[at].name) + 1;
    char *path = arena_alloc(arena, size, 1);
    for (ptrdiff_t at = part.node - nodes; path && at >= 0; at = nodes[at].parent) {
        size_t length = strlen(nodes[at].name);
        size -= length + 1;
        memcpy(path + size, nodes[at].name, length);
        if (size)
            path[size - 1] = '/';
    }
    return path;
}

static bool moves(const struct scene_part *part) {
    for (int axis = 0; axis < 3; axis++)
        if (part->position[axis] != 0 || part->rotation[axis] != 0 || part->scale[axis] != 1)
            return true;
    return false;
}

static void take(struct part_changes *changes, const struct scene_part *part) {
    if (part->has_visible)
        changes->visibility = part;
    if (part->has_color)
        changes->color = part;
    if (part->material)
        changes->material = part;
}

/* Exporters often give a node and its only child one name, and the two should move once. */
static bool is_carried(const struct parts *parts, struct part part, const struct scene_part *move) {
    for (ptrdiff_t at = part.node->parent; at >= 0; at = part.model->nodes[at].parent)
        if (parts->moves[at] == move)
            return true;
    return false;
}

static void try_hash(struct parts *parts, struct table *entries, uint64_t hash, struct part part) {
    struct entry *entry = table_find(entries, &hash);
    if (!entry || !part_is_named(part, entry->part->key))
        return;
    entry->used = true;
    ptrdiff_t index = part.node - part.model->nodes;
    take(&parts->changes[index], entry->part);
    if (moves(entry->part) && !is_carried(parts, part, entry->part))
        parts->moves[index] = entry->part;
}

/* The more exact a key is, the later it is tried, and so the stronger. */
static bool match_nodes(struct parts *parts, struct table *entries, const struct model *model,
                        const struct scene_part *overall_move) {
    size_t count;
    const uint32_t *order = rig_list_nodes(model, NULL, &count, entries->arena);
    uint64_t *paths = ARENA_NEW(entries->arena, uint64_t, model->node_count);
    for (size_t i = 0; order && paths && i < count; i++) {
        struct part part = {model, &model->nodes[order[i]]};
        int32_t parent = part.node->parent;
        char index[INDEX_KEY_SIZE];
        write_index_key(index, part);
        paths[order[i]] = hash_more(parent < 0 ? HASH_START : hash_more(paths[parent], "/"), part.node->name);
        parts->moves[order[i]] = parent < 0 ? overall_move : NULL;
        try_hash(parts, entries, hash_more(HASH_START, part.node->name), part);
        try_hash(parts, entries, paths[order[i]], part);
        try_hash(parts, entries, hash_more(HASH_START, index), part);
    }
    return order && paths;
}

static bool refuse_unmatched(const struct scene_part *part, const struct model *model,
                             struct problem *problem) {
    const char *slash = strrchr(part->key, '/');
    struct nearest nearest = {.typed = slash ? slash + 1 : part->key};
    for (size_t i = 0; i < model->node_count; i++)
        nearest_offer(&nearest, model->nodes[i].name);
    if (nearest.close)
        return problem_at(problem, 422, part->pointer,
                          "the model has no part \"%.200s\"; did you mean \"%.200s\"?", part->key,
                          nearest.close);
    return problem_at(problem, 422, part->pointer,
                      "the model has no part \"%.200s\"; 'porthole info' and /v1/inspect list its parts",
                      part->key);
}

bool parts_match(struct parts *parts, const struct model *model, const struct scene_model *source,
                 struct arena *arena, struct problem *problem) {
    *parts = (struct parts){.changes = ARENA_NEW(arena, struct part_changes, model->node_count),
                            .moves = ARENA_NEW(arena, const struct scene_part *, model->node_count)};
    struct table entries = TABLE_OF(arena, struct entry, hash);
    const struct scene_part *overall_move = NULL;
    for (const struct scene_part *part = source->parts; part < source->parts + source->part_count; part++) {
        struct entry *entry = table_get(&entries, &(uint64_t){hash_more(HASH_START, part->key)}, NULL);
        if (!entry)
            return problem_out_of_memory(problem);
        entry->part = part;
        entry->used = strcmp(part->key, "*") == 0;
        if (entry->used) {
            take(&parts->overall, part);
            overall_move = moves(part) ? part : NULL;
        }
    }
    if (!parts->changes || !parts->moves || !match_nodes(parts, &entries, model, overall_move))
        return problem_out_of_memory(problem);
    for (size_t i = 0; i < entries.count; i++) {
        const struct entry *entry = entries.records[i];
        if (!entry->used)
            return refuse_unmatched(entry->part, model, problem);
    }
    return true;
}
