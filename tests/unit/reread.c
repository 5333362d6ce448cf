/* A scene that is read by how it differs from another is the scene that reading it whole gives. */
#include "protocol/reread.h"

#include "protocol/document.h"
#include "protocol/limits.h"
#include "tests/support/json_text.h"

static const char NODES[] =
    "'nodes':{'a':{'geometry':'box','position':[1,2,3],'material':{'color':'red'}},"
    "'b':{'model':'m.glb','material':'named','instances':[{},{}]},"
    "'c':{'geometry':'cone','material':{'map':'t.png'}},'empty':{},"
    "'group':{'scale':2,'children':{'d':{'geometry':'sphere','visible':true},'e':{'children':{}}}}},"
    "'ground':true}";

static struct arena arena;
static struct scene base;
static const char *base_text;

static bool read_whole(const char *text, struct scene *scene) {
    struct problem problem;
    const cJSON *json = scene_parse_in(&arena, span_of(text), &problem);
    return json && scene_read(json, &arena, scene, &problem);
}

static char *unquote(char *text) {
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    return text;
}

/* The padding makes any one node a small share of the text. */
static void start(void) {
    base_text = unquote(arena_printf(&arena, "{'extras':'%4000s','materials':{'named':{}},%s", "", NODES));
    cr_assert(read_whole(base_text, &base));
}

static void stop(void) {
    arena_destroy(&arena);
}

static bool same_numbers(const double *a, const double *b, size_t count) {
    for (size_t i = 0; a && b && i < count; i++)
        if (a[i] != b[i])
            return false;
    return !a == !b;
}

static bool same_material(const struct scene_material *a, const struct scene_material *b) {
    for (int i = 0; a && b && i < 4; i++)
        if (a->color[i] != b->color[i] || a->roughness != b->roughness || !a->map != !b->map)
            return false;
    return !a == !b;
}

static bool same_nodes(const struct scene_node *a, const struct scene_node *b, size_t count) {
    for (; count; count--, a++, b++)
        if (strcmp(a->name, b->name) != 0 || strcmp(a->path, b->path) != 0 ||
            strcmp(a->pointer, b->pointer) != 0 || a->id != b->id ||
            !same_numbers(a->position, b->position, 3) || !same_numbers(a->rotation, b->rotation, 4) ||
            !same_numbers(a->scale, b->scale, 3) || !same_numbers(a->pivot, b->pivot, 3) ||
            !same_numbers(a->matrix, b->matrix, 16) || !same_material(a->material, b->material) ||
            !a->geometry != !b->geometry || (a->geometry && a->geometry->type != b->geometry->type) ||
            !a->model != !b->model || !a->animation != !b->animation || a->visible != b->visible ||
            a->cast_shadow != b->cast_shadow || a->receive_shadow != b->receive_shadow ||
            a->instance_count != b->instance_count || a->child_count != b->child_count ||
            !same_nodes(a->children, b->children, a->child_count))
            return false;
    return true;
}

/* Whether it was reread. */
static bool rereads_alike(const char *text) {
    struct scene quick, whole;
    if (!scene_reread(span_of(text), span_of(base_text), &base, &arena, &quick))
        return false;
    const char *shown = strstr(text, "materials");
    cr_assert(read_whole(text, &whole), "%s is wrong, but was accepted", shown);
    cr_assert(quick.node_count == whole.node_count && quick.total_nodes == whole.total_nodes &&
                  quick.file_count == whole.file_count && quick.ground == whole.ground &&
                  !quick.shader_pointer == !whole.shader_pointer &&
                  same_nodes(quick.nodes, whole.nodes, whole.node_count),
              "%s", shown);
    return true;
}

static const char *replaced(const char *const change[2]) {
    const char *from = unquote(arena_strdup(&arena, change[0])), *at = strstr(base_text, from);
    cr_assert(at, "%s", from);
    return unquote(
        arena_printf(&arena, "%.*s%s%s", (int)(at - base_text), base_text, change[1], at + strlen(from)));
}

TestSuite(reread, .init = start, .fini = stop);

Test(reread, takes_changes_of_place_look_and_motion_at_any_depth) {
    static const char *const changes[][2] = {
        {"[1,2,3]", "[1.5,2,3],'rotation':[0,90,0]"},
        {"'position':[1,2,3],", "'matrix':[1,0,0,0,0,1,0,0,0,0,1,0,4,5,6,1],"},
        {"{'color':'red'}", "{'color':'blue','roughness':0.1}"},
        {",'material':{'color':'red'}", ""},
        {"'instances'", "'castShadow':false,'instances'"},
        {"'geometry':'cone'", "'geometry':'cone','animation':{'spin':{'axis':[0,1,0],'speed':9}}"},
        {"'empty':{}", "'empty':{'pivot':[1,1,1]}"},
        {"'scale':2,", ""},
        {"'visible':true", "'visible':false"},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        cr_expect(rereads_alike(replaced(changes[i])), "%s", changes[i][1]);
    struct scene again;
    cr_assert(read_whole(base_text, &again));
    cr_expect(same_nodes(base.nodes, again.nodes, base.node_count), "the base was written to");
}

Test(reread, leaves_other_changes_and_all_mistakes_to_a_whole_reading) {
    static const char *const changes[][2] = {
        {"'box'", "'torus'"},
        {"[{},{}]", "[{}]"},
        {"'empty':{},", ""},
        {"'empty':{}", "'empty':{},'new':{}"},
        {"'empty'", "'other'"},
        {"'ground':true", "'ground':false"},
        {"{'map':'t.png'}", "{}"},
        {"{'color':'red'}", "{'map':'u.png'}"},
        {"{'color':'red'}", "'named'"},
        {"{'color':'red'}", "{'type':'shader','fragment':''}"},
        {"'empty':{}", "'empty':{'geo\\u006detry':'box'}"},
        {"'geometry':'box'", "'geometry':'box','geometry':'box'"},
        {"[1,2,3]", "[1,2]"},
        {"[1,2,3]", "[1,2,3],'position':[1,2,3]"},
        {"[1,2,3]", "[1,2,3],'matrix':[1,0,0,0,0,1,0,0,0,0,1,0,4,5,6,1]"},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        cr_expect(!rereads_alike(replaced(changes[i])), "%s", changes[i][1]);
}

Test(reread, holds_to_the_limit_on_nesting) {
    int taken = 0;
    for (size_t levels = LIMIT_JSON_DEPTH - 10; levels < LIMIT_JSON_DEPTH + 10; levels++) {
        char nest[2 * LIMIT_JSON_DEPTH + 50] = "'empty':{'extras':", *end = nest + strlen(nest);
        memset(end, '[', levels);
        memset(end + levels, ']', levels);
        end[2 * levels] = '}';
        taken += rereads_alike(replaced((const char *[]){"'empty':{}", nest}));
    }
    cr_expect(taken > 0 && taken < 20);
}

Test(reread, agrees_whatever_byte_is_changed_added_or_lost) {
    static const char bytes[] = "{}[]\",:\\ 7a";
    const size_t size = strlen(base_text);
    char *text = arena_alloc(&arena, size + 2, 1);
    int taken = 0;
    for (size_t at = size - strlen(NODES); at < size; at++) {
        for (size_t i = 0; i < 2 * strlen(bytes) + 1; i++) {
            const size_t added = i < 2 * strlen(bytes), lost = i % 2 == 0;
            memcpy(text, base_text, size + 1);
            text[at] = bytes[i / 2];
            memcpy(text + at + added, base_text + at + lost, size - at - lost + 1);
            taken += rereads_alike(text);
        }
    }
    cr_expect_gt(taken, 10);
}
