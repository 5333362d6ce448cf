/* Takes the morph controllers out of a COLLADA file. */
#include "renderer/import/assimp/collada_morphs.h"

#include <math.h>

#include "renderer/import/scanner.h"

struct controller {
    uint64_t key;
    struct span base;
};

void collada_morphs_init(struct collada_morphs *morphs, struct import *import, struct assimp_source *source) {
    *morphs = (struct collada_morphs){.import = import,
                                      .source = source,
                                      .controllers = TABLE_OF(&import->scratch, struct controller, key)};
}

static uint64_t hash_of_url(struct span url) {
    return span_hash(url.size ? (struct span){url.data + 1, url.size - 1} : url);
}

static void add_morph(struct collada_morphs *morphs) {
    struct controller *controller =
        table_get(&morphs->controllers, &(uint64_t){span_hash(morphs->controller)}, NULL);
    struct source_morph *morph =
        table_get(&morphs->source->morphs, &(uint64_t){hash_of_url(morphs->base)}, NULL);
    float *weights = IMPORT_BORROW(morphs->import, float, morphs->targets.size / 2 + 1);
    if (!controller || !morph || !weights) {
        import_out_of_memory(morphs->import);
        return;
    }
    controller->base = morphs->base;
    *morph = (struct source_morph){morph->key, morphs->target_count, 0, weights, morphs->relative};
    for (struct span id = scan_word(&morphs->targets); id.size; id = scan_word(&morphs->targets)) {
        double weight;
        weights[morph->count++] =
            scan_number(&morphs->weights, &weight) && fabs(weight) < 1e6 ? (float)weight : 0;
        buffer_printf(&morphs->nodes,
                      "<node id=\"" SOURCE_TARGETS "%u\"><instance_geometry url=\"#%.*s\"/></node>",
                      morphs->target_count++, (int)id.size, id.data);
    }
}

void collada_morphs_note(struct collada_morphs *morphs, const struct tag *tag) {
    if (tag->opens && tag_is(tag, "controller")) {
        morphs->controller = tag_attribute(tag, "id");
    } else if (tag_is(tag, "morph")) {
        if (morphs->inside)
            add_morph(morphs);
        morphs->inside = !tag->closes;
        morphs->base = tag_attribute(tag, "source");
        morphs->relative = word_is(tag_attribute(tag, "method"), "RELATIVE");
        morphs->targets = morphs->weights = (struct span){tag->whole.data, 0};
    } else if (morphs->inside && tag->opens && tag_is(tag, "float_array")) {
        morphs->weights = tag->text;
    } else if (morphs->inside && tag->opens && (tag_is(tag, "IDREF_array") || tag_is(tag, "Name_array"))) {
        morphs->targets = tag->text;
    }
}

bool collada_morphs_copy(struct collada_morphs *morphs, const struct tag *tag) {
    struct buffer *out = &morphs->source->rewritten;
    if (tag_is(tag, "controller") &&
        (morphs->inside ||
         table_find(&morphs->controllers, &(uint64_t){span_hash(tag_attribute(tag, "id"))}))) {
        morphs->inside = !tag->closes;
        return true;
    }
    if (tag_is(tag, "visual_scene") && !tag->opens && morphs->nodes.size) {
        out->failed |= morphs->nodes.failed;
        buffer_printf(out, "<node id=\"" SOURCE_TARGETS "\">%s</node>", morphs->nodes.data);
        buffer_destroy(&morphs->nodes);
    }
    if (morphs->inside || !tag->opens || (!tag_is(tag, "skin") && !tag_is(tag, "instance_controller")))
        return morphs->inside;
    struct span url = tag_attribute(tag, tag_is(tag, "skin") ? "source" : "url");
    const struct controller *controller = table_find(&morphs->controllers, &(uint64_t){hash_of_url(url)});
    if (controller && url.size)
        tag_copy_with(out, tag, url, controller->base);
    return controller && url.size;
}
