/* Looks through an FBX file for what Assimp passes over: hidden nodes, the weights of blend shapes, surfaces
 * that are no meshes, and cycles. */
#include <math.h>

#include "renderer/import/assimp/records.h"
#include "renderer/import/assimp/source.h"
#include "renderer/import/scanner.h"

struct object {
    int64_t id;
    enum { OTHER, MODEL, SHAPE, CHANNEL } kind;
    uint32_t number;     /* of a model, from 1; the root is 0 */
    uint64_t name;       /* as a hash */
    uint64_t last_shape; /* of a channel: that shape's name */
    float weight;        /* of a channel */
};

struct survey {
    struct import *import;
    struct assimp_source *source;
    struct table objects;
    struct object *object; /* the one in hand */
    struct buffer links;
    uint32_t model_count;
    bool in_objects;
};

/* Text files have "Geometry::Smile", and binary ones "Smile\0\1Geometry". */
static struct span bare_name(struct span name) {
    const uint8_t *zero = name.size ? memchr(name.data, 0, name.size) : NULL;
    const uint8_t *colons = name.size ? memmem(name.data, name.size, "::", 2) : NULL;
    if (zero)
        return (struct span){name.data, (size_t)(zero - name.data)};
    return colons ? (struct span){colons + 2, name.size - (size_t)(colons + 2 - name.data)} : name;
}

static void begin_object(struct survey *survey, const struct fbx_record *record) {
    static const char *const surfaces[] = {"NurbsSurface", "Nurbs", "Nurb", "TrimNurbsSurface", "Patch"};
    struct span class = record->values[2].text;
    bool is_geometry = word_is(record->name, "Geometry");
    struct object found = {.id = record->values[0].id};
    for (size_t i = 0; is_geometry && i < COUNT_OF(surfaces); i++)
        if (word_is(class, surfaces[i]))
            warnings_add(&survey->import->model->warnings,
                         "the FBX file's NURBS surfaces are left out; export them as polygons");
    if (word_is(record->name, "Model"))
        found = (struct object){found.id, MODEL, .number = ++survey->model_count};
    else if (is_geometry && word_is(class, "Shape"))
        found = (struct object){found.id, SHAPE, .name = span_hash(bare_name(record->values[1].text))};
    else if (word_is(class, "BlendShapeChannel"))
        found = (struct object){found.id, CHANNEL, .name = span_hash(bare_name(record->values[1].text))};
    survey->object = found.kind == OTHER ? NULL : table_get(&survey->objects, &found.id, NULL);
    if (survey->object)
        *survey->object = found;
    else if (found.kind != OTHER)
        import_out_of_memory(survey->import);
}

/* Assimp hands on a node's properties of the types that it knows. So in a copy of the file, the type of this
 * one becomes "Number", in as many bytes. */
static void retype_visibility(struct survey *survey, struct span type) {
    static const char in_binary[] = "Number\0\0\0\0", in_text[] = "Number\"    ";
    struct assimp_source *source = survey->source;
    size_t at = (size_t)(type.data - source->model.data);
    bool binary = fbx_is_binary(source->model);
    if (!source->rewritten.size && !buffer_append(&source->rewritten, source->model.data, source->model.size))
        import_out_of_memory(survey->import);
    else if (at + type.size < source->model.size)
        memcpy(source->rewritten.data + at, binary ? in_binary : in_text, type.size + !binary);
}

static void describe_object(struct survey *survey, const struct fbx_record *record) {
    bool is_property = word_is(record->name, "P");
    struct span name = is_property ? record->values[0].text : record->name;
    double number = record->values[is_property ? 4 : 0].number;
    if (survey->object->kind == CHANNEL && word_is(name, "DeformPercent") && number != 0 &&
        fabs(number) < 1e6)
        survey->object->weight = (float)number / 100;
    if (survey->object->kind == MODEL && is_property && number == 0 && word_is(name, "Visibility") &&
        word_is(record->values[1].text, "Visibility"))
        retype_visibility(survey, record->values[1].text);
}

static void connect(struct survey *survey, const struct fbx_record *record) {
    const struct object *child = table_find(&survey->objects, &record->values[1].id);
    struct object *parent = table_find(&survey->objects, &record->values[2].id);
    if (!child || !word_is(record->values[0].text, "OO"))
        return;
    if (child->kind == MODEL && (record->values[2].id == 0 || (parent && parent->kind == MODEL)))
        buffer_append(&survey->links, &(struct source_link){parent ? parent->number : 0, child->number},
                      sizeof(struct source_link));
    if (child->kind == SHAPE && parent && parent->kind == CHANNEL)
        parent->last_shape = child->name;
}

static void visit(void *context, const struct fbx_record *record) {
    struct survey *survey = context;
    if (record->depth == 0) {
        survey->in_objects = word_is(record->name, "Objects");
        survey->object = NULL;
    } else if (record->depth == 1 && survey->in_objects) {
        begin_object(survey, record);
    } else if (record->depth == 1 && word_is(record->name, "C")) {
        connect(survey, record);
    } else if (survey->object) {
        describe_object(survey, record);
    }
}

/* Assimp names a shape after its channel, or after itself in a mesh with several materials. */
static bool list_weights(struct survey *survey) {
    for (size_t i = 0; i < survey->objects.count; i++) {
        const struct object *channel = survey->objects.records[i];
        if (channel->kind != CHANNEL || channel->weight == 0)
            continue;
        struct source_entry *by_channel = table_get(&survey->source->weights, &channel->name, NULL);
        struct source_entry *by_shape = table_get(&survey->source->weights, &channel->last_shape, NULL);
        if (!by_channel || !by_shape)
            return import_out_of_memory(survey->import);
        by_channel->value = by_shape->value = channel->weight;
    }
    return true;
}

bool source_prepare_fbx(struct assimp_source *source, struct import *import) {
    struct survey survey = {
        .import = import, .source = source, .objects = TABLE_OF(&import->scratch, struct object, id)};
    bool ok = (fbx_is_binary(source->model) ||
               import_text(import, source->model, &source->decoded, &source->model)) &&
              fbx_walk(import, source->model, visit, &survey) && list_weights(&survey) &&
              source_check_hierarchy(import, &survey.links, survey.model_count + 1);
    buffer_destroy(&survey.links);
    if (source->rewritten.size)
        source->model = (struct span){source->rewritten.data, source->rewritten.size};
    return ok;
}
