/* The two texts are skimmed side by side. What is written alike is taken from the base; so all of the new
 * text is either known to be right, or is parsed and read here. */
#include "protocol/reread.h"

#include <string.h>

#include "protocol/json/json.h"
#include "protocol/json/skim.h"
#include "protocol/language/grammar.h"

/* With more than this share of the text to parse, it is time for a new base. */
#define MOST_CHANGED 0.125

/* A node's keys that may be large, or that count towards the whole scene's files and limits. */
enum part { PART_CHILDREN, PART_MATERIAL, PART_GEOMETRY, PART_MODEL, PART_INSTANCES, PART_COUNT };
static const char *const part_keys[PART_COUNT] = {"children", "material", "geometry", "model", "instances"};

struct node_text {
    struct span parts[PART_COUNT]; /* empty where it has none */
    struct buffer rest;            /* the other members, each followed by a comma */
};

struct rereader {
    struct arena *arena;
    double allowance; /* of bytes to parse */
};

static bool spans_equal(struct span a, struct span b) {
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

static bool starts_object(struct span text) {
    return text.size && text.data[0] == '{';
}

/* `rest` is what skimming has left of an object that has `count` members. */
static bool take_end(struct span *rest, size_t count) {
    const char *end = count ? "}" : "{}";
    if (rest->size < strlen(end) || memcmp(rest->data, end, strlen(end)) != 0)
        return false;
    *rest = (struct span){rest->data + strlen(end), rest->size - strlen(end)};
    return true;
}

static void add_member(struct buffer *members, struct span key, struct span value) {
    buffer_append(members, "\"", 1);
    buffer_append(members, key.data, key.size);
    buffer_append(members, "\":", 2);
    buffer_append(members, value.data, value.size);
    buffer_append(members, ",", 1);
}

static bool split_node(struct node_text *node, struct span text) {
    size_t count = 0;
    if (!starts_object(text) || !buffer_append(&node->rest, "{", 1))
        return false;
    for (struct json_member member; json_skim(&text, &member); count++) {
        enum part part = 0;
        while (part < PART_COUNT && !json_member_is(&member, part_keys[part]))
            part++;
        if (!member.value.size || memchr(member.key.data, '\\', member.key.size) ||
            (part < PART_COUNT && node->parts[part].size))
            return false;
        if (part < PART_COUNT)
            node->parts[part] = member.value;
        else
            add_member(&node->rest, member.key, member.value);
    }
    return take_end(&text, count) && !text.size;
}

/* Reads the rest of a node, with its material if that is wanted. False if that is one of the scene's named
 * ones, or has files or a shader. `depth` is that of the node's object in the document. */
static bool read_rest(struct rereader *rereader, struct scene_node *node, struct node_text *text,
                      bool with_material, const struct scene_node *base, int depth) {
    struct buffer *rest = &text->rest;
    const char *key = part_keys[PART_MATERIAL];
    if (with_material && text->parts[PART_MATERIAL].size)
        add_member(rest, (struct span){(const uint8_t *)key, strlen(key)}, text->parts[PART_MATERIAL]);
    rest->size -= rest->size > 1;
    rereader->allowance -= (double)rest->size;
    if (!buffer_append(rest, "}", 1) || rereader->allowance < 0)
        return false;
    struct arena tree = {0};
    struct problem problem;
    struct reader reader = {
        .arena = rereader->arena, .problem = &problem, .trail.start = base->pointer, .entry = base->name};
    const cJSON *json = json_parse_in(&tree, (struct span){rest->data, rest->size}, &problem);
    bool read = json && json_nests_within(json, LIMIT_JSON_DEPTH - depth + 1) &&
                read_value(&reader, type_nodes.item, json, SLOT(*node)) && !reader.files.size &&
                !reader.files.failed && !reader.shader_pointer;
    buffer_destroy(&reader.files);
    arena_destroy(&tree);
    return read;
}

static bool reread_nodes(struct rereader *rereader, const struct scene_node **nodes, size_t count,
                         struct span text, struct span base_text, int depth);

static bool reread_parts(struct rereader *rereader, struct scene_node *node, struct node_text *text,
                         struct node_text *base_text, int depth) {
    const struct scene_node base = *node;
    for (enum part part = PART_GEOMETRY; part < PART_COUNT; part++)
        if (!spans_equal(text->parts[part], base_text->parts[part]))
            return false;
    /* The old material is read too, to be sure that it brought nothing into the scene that would now go. */
    bool repainted = !spans_equal(text->parts[PART_MATERIAL], base_text->parts[PART_MATERIAL]);
    if ((repainted && !read_rest(rereader, node, base_text, true, &base, depth)) ||
        !read_rest(rereader, node, text, repainted, &base, depth))
        return false;
    node->name = base.name;
    node->path = base.path;
    node->pointer = base.pointer;
    node->id = base.id;
    node->geometry = base.geometry;
    node->model = base.model;
    node->material = repainted ? node->material : base.material;
    node->instances = base.instances;
    node->instance_count = base.instance_count;
    node->children = base.children;
    node->child_count = base.child_count;
    return reread_nodes(rereader, &node->children, node->child_count, text->parts[PART_CHILDREN],
                        base_text->parts[PART_CHILDREN], depth + 1);
}

/* `node` is a copy of the base's. Whether a member called "extras" is a node at all depends on what it holds.
 */
static bool reread_node(struct rereader *rereader, struct scene_node *node, struct span text,
                        struct span base_text, int depth) {
    struct node_text now = {0}, before = {0};
    bool read = strcmp(node->name, "extras") != 0 && split_node(&now, text) &&
                split_node(&before, base_text) && reread_parts(rereader, node, &now, &before, depth);
    buffer_destroy(&now.rest);
    buffer_destroy(&before.rest);
    return read;
}

/* As json_skim, and quick where the member is written as one that was just skimmed from the base. */
static bool skim_beside(struct span *rest, struct json_member *member, const struct json_member *base,
                        struct span base_rest) {
    const uint8_t *start = base->key.data - 2;
    size_t size = (size_t)(base_rest.data - start);
    if (!base_rest.size || rest->size <= size || memcmp(rest->data, start, size + 1) != 0)
        return json_skim(rest, member) && spans_equal(member->key, base->key);
    *member = *base;
    *rest = (struct span){rest->data + size, rest->size - size};
    return true;
}

/* `nodes` are the base's, and are replaced by a copy. Both texts start with the nodes' object, and what
 * follows that must be alike. */
static bool reread_nodes(struct rereader *rereader, const struct scene_node **nodes, size_t count,
                         struct span text, struct span base_text, int depth) {
    if (spans_equal(text, base_text))
        return true;
    struct scene_node *copy = starts_object(text) && starts_object(base_text)
                                  ? arena_copy(rereader->arena, *nodes, count * sizeof *copy)
                                  : NULL;
    if (!copy)
        return false;
    *nodes = copy;
    for (struct scene_node *node = copy; node < copy + count; node++) {
        struct json_member member, base;
        /* A client's `extras` would put the members out of step with the nodes. */
        if (!json_skim(&base_text, &base) || !json_member_is(&base, node->name) ||
            !skim_beside(&text, &member, &base, base_text) ||
            !(member.value.data == base.value.data || spans_equal(member.value, base.value) ||
              reread_node(rereader, node, member.value, base.value, depth + 1)))
            return false;
    }
    return take_end(&text, count) && take_end(&base_text, count) && spans_equal(text, base_text);
}

bool scene_reread(struct span text, struct span base_text, const struct scene *base, struct arena *arena,
                  struct scene *scene) {
    struct rereader rereader = {arena, MOST_CHANGED * (double)text.size};
    struct span nodes = base_text;
    if (!json_skim_into(&nodes, "nodes"))
        return false;
    const size_t before = base_text.size - nodes.size;
    *scene = *base;
    return text.size <= LIMIT_SCENE_BYTES && text.size > before &&
           memcmp(text.data, base_text.data, before) == 0 &&
           reread_nodes(&rereader, &scene->nodes, scene->node_count,
                        (struct span){text.data + before, text.size - before}, nodes, 2);
}
