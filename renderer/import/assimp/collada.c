/* Copies a COLLADA file for Assimp, checking its nodes and rewording what Assimp would refuse or misread. The
 * copy has no white space beside its tags, since Assimp fails on a number that a pretty-printer has indented.
 */
#include <math.h>
#include <stdio.h>

#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/assimp/collada_morphs.h"
#include "renderer/import/scanner.h"

/* What <instance_node> finds under a name: a library's own node, or else the first in a scene. From 1. */
struct target {
    uint64_t key;
    uint32_t in_library, in_scene;
};

struct instance {
    uint32_t parent;
    struct span url;
};

struct open_node {
    uint32_t number;
    struct span name; /* as Assimp will call it */
};

enum { XFOV, YFOV, XMAG, YMAG, ASPECT, ZNEAR, ZFAR, LENS_COUNT };

struct copier {
    struct import *import;
    struct assimp_source *source;
    struct table targets;
    struct table
        bindings;     /* source_entry: the UV set that each name of a texture's coordinates is bound to */
    double first_set; /* exporters count from 0 or from 1 */
    struct collada_morphs morphs;
    struct buffer links, instances;
    struct open_node open[LIMIT_MODEL_DEPTH + 1];
    uint32_t open_count, node_count;
    size_t depth;
    bool in_scene, in_optics, image_is_empty;
    struct span image_id;
    size_t image_start; /* in the copy */
    double lens[LENS_COUNT];
};

static void add_target(struct copier *copier, struct span name, uint32_t number, bool in_library) {
    struct target *target = table_get(&copier->targets, &(uint64_t){span_hash(name)}, NULL);
    if (!target)
        import_out_of_memory(copier->import);
    else if (in_library)
        target->in_library = number + 1;
    else if (!target->in_scene)
        target->in_scene = number + 1;
}

static void open_node(struct copier *copier, const struct tag *tag) {
    struct span id = tag_attribute(tag, "id"), name = tag_attribute(tag, "name"),
                sid = tag_attribute(tag, "sid");
    uint32_t number = copier->node_count++;
    if (copier->open_count == COUNT_OF(copier->open)) {
        import_fail(copier->import, "its nodes are nested deeper than the limit of %d", LIMIT_MODEL_DEPTH);
        return;
    }
    if (copier->open_count) {
        buffer_append(&copier->links,
                      &(struct source_link){copier->open[copier->open_count - 1].number, number},
                      sizeof(struct source_link));
    } else {
        copier->in_scene = tag_is(tag, "visual_scene");
        add_target(copier, id, number, true);
    }
    if (copier->in_scene) {
        add_target(copier, id, number, false);
        add_target(copier, name, number, false);
    }
    copier->open[copier->open_count++] = (struct open_node){number, id.size ? id : sid.size ? sid : name};
}

static void follow_nodes(struct copier *copier, const struct tag *tag) {
    const struct open_node *parent = copier->open_count ? &copier->open[copier->open_count - 1] : NULL;
    if (tag_is(tag, "node") || tag_is(tag, "visual_scene")) {
        if (tag->opens)
            open_node(copier, tag);
        copier->open_count -= tag->closes && copier->open_count;
    } else if (parent && tag->opens && tag_is(tag, "instance_node")) {
        buffer_append(&copier->instances, &(struct instance){parent->number, tag_attribute(tag, "url")},
                      sizeof(struct instance));
    } else if (parent && tag->opens && tag_is(tag, "visibility") &&
               (word_is(tag->text, "0") || word_is(tag->text, "false"))) {
        if (!table_get(&copier->source->hidden, &(uint64_t){span_hash(parent->name)}, NULL))
            import_out_of_memory(copier->import);
    }
}

static bool check_nodes(struct copier *copier) {
    const struct instance *instances = (const struct instance *)copier->instances.data;
    for (size_t i = 0; i < copier->instances.size / sizeof *instances; i++) {
        struct span url = instances[i].url;
        bool is_local = url.size && url.data[0] == '#';
        uint64_t key = is_local ? span_hash((struct span){url.data + 1, url.size - 1}) : 0;
        const struct target *target = is_local ? table_find(&copier->targets, &key) : NULL;
        if (target)
            buffer_append(
                &copier->links,
                &(struct source_link){instances[i].parent,
                                      (target->in_library ? target->in_library : target->in_scene) - 1},
                sizeof(struct source_link));
        else
            warnings_add(&copier->import->model->warnings,
                         "the COLLADA file places the node \"%.*s\", which it does not hold", WORD_ARGS(url));
    }
    copier->links.failed |= copier->instances.failed;
    return source_check_hierarchy(copier->import, &copier->links, copier->node_count);
}

/* Returns whether it has dealt with the tag, as the other copy_ functions do. */
static bool copy_image(struct copier *copier, const struct tag *tag) {
    struct buffer *out = &copier->source->rewritten;
    if (tag_is(tag, "image") && tag->opens) {
        copier->image_id = tag_attribute(tag, "id");
        copier->image_start = out->size;
        copier->image_is_empty = true;
    } else if (tag->opens ? tag->text.size
                          : !tag->closes && tag->whole.size > 2 && tag->whole.data[2] == '[') {
        copier->image_is_empty = false;
    }
    if (!tag_is(tag, "image") || !tag->closes || !copier->image_is_empty)
        return false;
    struct span id = copier->image_id;
    copier->image_is_empty = false;
    out->size = copier->image_start;
    buffer_printf(out, "<image id=\"%.*s\"><init_from>" SOURCE_EMPTY_IMAGE "%.*s</init_from></image>",
                  (int)id.size, id.data, WORD_ARGS(id));
    return true;
}

/* Assimp keeps only a horizontal angle and an aspect. A width of view goes through as a negative angle. */
static void write_lens(const struct copier *copier) {
    const double *lens = copier->lens;
    bool flat = lens[XMAG] > 0 || lens[YMAG] > 0;
    double x = flat ? lens[XMAG] : tan(radians(lens[XFOV]) / 2),
           y = flat ? lens[YMAG] : tan(radians(lens[YFOV]) / 2);
    double aspect = x > 0 && y > 0 ? x / y : lens[ASPECT];
    x = x > 0 ? x : aspect > 0 ? y * aspect : y;
    buffer_printf(&copier->source->rewritten,
                  "<optics><technique_common><perspective><xfov>%g</xfov><aspect_ratio>%g</"
                  "aspect_ratio><znear>%g</znear>"
                  "<zfar>%g</zfar></perspective></technique_common></optics>",
                  flat ? -degrees(2 * x) : degrees(2 * atan(x)), aspect, lens[ZNEAR], lens[ZFAR]);
}

static bool copy_optics(struct copier *copier, const struct tag *tag) {
    static const char *const names[LENS_COUNT] = {"xfov",         "yfov",  "xmag", "ymag",
                                                  "aspect_ratio", "znear", "zfar"};
    if (tag_is(tag, "optics")) {
        copier->in_optics = !tag->closes;
        if (tag->closes)
            write_lens(copier);
        memset(copier->lens, 0, sizeof copier->lens);
        return true;
    }
    struct span text = tag->text;
    double number;
    for (size_t i = 0; copier->in_optics && i < LENS_COUNT; i++)
        if (tag_is(tag, names[i]) && scan_number(&text, &number) && fabs(number) < LIMIT_COORDINATE)
            copier->lens[i] = number;
    return copier->in_optics;
}

/* Assimp does not read a camera that has no name. */
static bool copy_camera(struct copier *copier, const struct tag *tag) {
    if (!tag->opens || !tag_is(tag, "camera") || tag_attribute(tag, "name").size)
        return false;
    tag_copy_with(&copier->source->rewritten, tag, tag->name, span_of("camera name=\"camera\""));
    return true;
}

static void look_ahead(struct copier *copier, struct span text) {
    copier->first_set = INFINITY;
    for (struct tag tag; !copier->import->failed && tag_scan(&text, &tag);) {
        collada_morphs_note(&copier->morphs, &tag);
        bool binds = tag_is(&tag, "bind_vertex_input");
        if (!binds && !(tag_is(&tag, "input") && word_is(tag_attribute(&tag, "semantic"), "TEXCOORD")))
            continue;
        struct span digits = tag_attribute(&tag, binds ? "input_set" : "set");
        uint32_t set = 0;
        scan_count(&digits, &set);
        struct source_entry *entry =
            binds
                ? table_get(&copier->bindings, &(uint64_t){span_hash(tag_attribute(&tag, "semantic"))}, NULL)
                : NULL;
        if (entry)
            entry->value = (float)set;
        else if (binds)
            import_out_of_memory(copier->import);
        else
            copier->first_set = fmin(copier->first_set, set);
    }
}

/* Assimp ignores the binding, and takes a digit of the name for the set: the second for "CHANNEL1". */
static bool copy_texture(struct copier *copier, const struct tag *tag) {
    struct span name =
        tag->opens && tag_is(tag, "texture") ? tag_attribute(tag, "texcoord") : (struct span){0};
    if (!name.size)
        return false;
    const struct source_entry *binding = table_find(&copier->bindings, &(uint64_t){span_hash(name)});
    char set[24];
    snprintf(set, sizeof set, "set %.0f", binding ? fmax(binding->value - copier->first_set, 0) : 0);
    tag_copy_with(&copier->source->rewritten, tag, name, span_of(set));
    return true;
}

static void note_tag(struct copier *copier, const struct tag *tag) {
    struct model *model = copier->import->model;
    copier->depth += (size_t)tag->opens - (tag->closes && (copier->depth || tag->opens));
    if (copier->depth > (size_t)2 * LIMIT_MODEL_DEPTH)
        import_fail(copier->import, "its elements are nested deeper than the limit of %d", LIMIT_MODEL_DEPTH);
    if (tag->opens && tag_is(tag, "up_axis"))
        model->up = UP_Y; /* once Assimp has turned it */
    if (tag->opens && (tag_is(tag, "spline") || tag_is(tag, "brep") || tag_is(tag, "nurbs_surface")))
        warnings_add(&model->warnings,
                     "the COLLADA file's splines and CAD surfaces are left out; export them as polygons");
}

bool source_prepare_collada(struct assimp_source *source, struct import *import) {
    struct span text;
    struct copier *copier = IMPORT_BORROW(import, struct copier, 1);
    if (!copier || !import_text(import, source->model, &source->decoded, &text))
        return false;
    if (!memmem(text.data, text.size, "</COLLADA", strlen("</COLLADA")))
        return import_fail(import, "it is truncated: it ends without </COLLADA>");
    copier->import = import;
    copier->source = source;
    copier->targets = TABLE_OF(&import->scratch, struct target, key);
    copier->bindings = TABLE_OF(&import->scratch, struct source_entry, key);
    collada_morphs_init(&copier->morphs, import, source);
    look_ahead(copier, text);
    copier->morphs.inside = false;
    for (struct tag tag; !import->failed && tag_scan(&text, &tag);) {
        note_tag(copier, &tag);
        follow_nodes(copier, &tag);
        if (copy_image(copier, &tag) || copy_optics(copier, &tag) ||
            collada_morphs_copy(&copier->morphs, &tag) || copy_camera(copier, &tag) ||
            copy_texture(copier, &tag))
            continue;
        buffer_append(&source->rewritten, tag.whole.data, tag.whole.size);
        buffer_append(&source->rewritten, tag.text.data, tag.text.size);
    }
    bool ok =
        !import->failed && check_nodes(copier) && (!source->rewritten.failed || import_out_of_memory(import));
    buffer_destroy(&copier->morphs.nodes);
    buffer_destroy(&copier->links);
    buffer_destroy(&copier->instances);
    source->model = (struct span){source->rewritten.data, source->rewritten.size};
    return ok;
}
