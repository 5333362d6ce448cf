/* AMF's XML (ISO/ASTM 52915) as lists. Each element fills in the current thing of its kind, which its end
 * then adds to the list. */
#include <math.h>
#include <stdio.h>

#include "protocol/util/matrix.h"
#include "renderer/import/amf/amf.h"
#include "renderer/import/scanner.h"
#include "renderer/import/xml.h"

enum { DEEPEST = 16, LONGEST_TEXT = 255 };

struct parser {
    struct amf *amf;
    struct amf_object object;
    struct amf_vertex vertex;
    struct amf_volume volume;
    struct amf_triangle triangle;
    struct amf_material material;
    struct amf_instance instance;
    struct amf_color *colors[DEEPEST]; /* that of the open element at each depth, if it can have one */
    char text[LONGEST_TEXT + 1], metadata_type[32];
    size_t text_size;
};

#define LENGTH(list, type) ((list).size / sizeof(type))

static void warn(const struct parser *parser, const char *what) {
    warnings_add(&parser->amf->import->model->warnings, "the AMF file's %s are left out", what);
}

static const char *attribute_of(const struct parser *parser, const struct xml_element *element,
                                const char *name) {
    const char *value = xml_attribute(element, name);
    return import_string(parser->amf->import, scan_trim(span_of(value ? value : "")));
}

static void start_root(const struct parser *parser, const struct xml_element *element) {
    static const struct {
        const char *names;
        double metres;
    } units[] = {{"inch inches", 0.0254},
                 {"feet foot", 0.3048},
                 {"meter metre meters", 1},
                 {"micron micrometer", 1e-6}};
    struct import *import = parser->amf->import;
    if (!xml_equals(element->name, "amf"))
        import_fail(import, "its root is <%.60s>, and not <amf>", element->name);
    import->model->metres_per_unit = 0.001;
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (words_include(units[i].names, attribute_of(parser, element, "unit")))
            import->model->metres_per_unit = units[i].metres;
}

/* Returns the colour that the element may have. */
static struct amf_color *start_thing(struct parser *parser, const struct xml_element *element) {
    const struct amf *amf = parser->amf;
    const char *name = element->name;
    if (xml_equals(name, "vertex")) {
        parser->vertex = (struct amf_vertex){.position = {NAN, NAN, NAN}};
        return &parser->vertex.color;
    }
    if (xml_equals(name, "triangle")) {
        parser->triangle = (struct amf_triangle){.vertices = {UINT32_MAX, UINT32_MAX, UINT32_MAX}};
        return &parser->triangle.color;
    }
    if (xml_equals(name, "volume")) {
        parser->volume = (struct amf_volume){.material = attribute_of(parser, element, "materialid"),
                                             .triangles.first = LENGTH(amf->triangles, struct amf_triangle)};
        return &parser->volume.color;
    }
    if (xml_equals(name, "material")) {
        parser->material = (struct amf_material){.id = attribute_of(parser, element, "id")};
        return &parser->material.color;
    }
    if (xml_equals(name, "object") || xml_equals(name, "constellation")) {
        parser->object = (struct amf_object){.id = attribute_of(parser, element, "id"),
                                             .name = "",
                                             .vertices.first = LENGTH(amf->vertices, struct amf_vertex),
                                             .volumes.first = LENGTH(amf->volumes, struct amf_volume),
                                             .instances.first = LENGTH(amf->instances, struct amf_instance)};
        return &parser->object.color;
    }
    if (xml_equals(name, "instance"))
        parser->instance =
            (struct amf_instance){.object = attribute_of(parser, element, "objectid"), .scale = {1, 1, 1}};
    return NULL;
}

static void on_start(void *context, const struct xml_element *element) {
    struct parser *parser = context;
    parser->text_size = 0;
    if (element->depth == 0)
        start_root(parser, element);
    struct amf_color *color = start_thing(parser, element);
    if (element->depth < DEEPEST)
        parser->colors[element->depth] = color;
    const char *type = xml_equals(element->name, "metadata") ? xml_attribute(element, "type") : NULL;
    if (type)
        snprintf(parser->metadata_type, sizeof parser->metadata_type, "%s", type);
    if (xml_equals(element->name, "texmap") || xml_equals(element->name, "map"))
        warn(parser, "textures");
    if (xml_equals(element->name, "composite"))
        warn(parser, "mixtures of materials");
    if (xml_equals(element->name, "edge") || xml_equals(element->name, "normal"))
        warn(parser, "curves within triangles");
}

static void on_text(void *context, struct span text) {
    struct parser *parser = context;
    for (size_t i = 0; i < text.size && parser->text_size < LONGEST_TEXT; i++)
        if (parser->text_size || text.data[i] > ' ')
            parser->text[parser->text_size++] = (char)text.data[i];
}

static void end_metadata(struct parser *parser, unsigned depth, struct span text) {
    struct import *import = parser->amf->import;
    struct span type = span_of(parser->metadata_type);
    if (word_is(type, "cad")) {
        import_note_generator(import, text);
        parser->amf->turns_in_radians = strstr(parser->text, "Slic");
    } else if (word_is(type, "name") && depth == 2) {
        parser->object.name = import_name(import, import_string(import, text));
    } else if (word_is(type, "slic3r.modifier")) {
        parser->volume.is_modifier |= word_is(text, "1");
    } else if (word_is(type, "slic3r.volume_type")) {
        parser->volume.is_modifier |= !word_is(text, "ModelPart");
    }
    parser->metadata_type[0] = 0;
}

/* The place of a name's last letter among `letters`, if the rest of it is `stem`; or -1. */
static int place_of(const char *name, const char *stem, const char *letters) {
    size_t length = strlen(stem);
    const char *letter = strncmp(name, stem, length) == 0 && name[length] && !name[length + 1]
                             ? strchr(letters, name[length])
                             : NULL;
    return letter ? (int)(letter - letters) : -1;
}

static void end_channel(struct parser *parser, unsigned depth, int channel, struct span text) {
    struct amf_color *color = depth >= 2 && depth < DEEPEST ? parser->colors[depth - 2] : NULL;
    double value;
    if (!scan_number(&text, &value) || text.size) {
        warn(parser, "colours that are formulas");
    } else if (color) {
        color->rgb[channel] = (float)(value > 2 ? value / 255 : value);
        color->given = true;
    }
}

/* Programs disagree on whether 0 or 1 is opaque, so only what lies between surely says anything. */
static void end_alpha(const struct parser *parser, struct span text) {
    double alpha;
    if (scan_number(&text, &alpha) && alpha > 0 && alpha < 1)
        warn(parser, "degrees of transparency");
}

static double number_of(const struct parser *parser, const char *name, struct span text) {
    double number = 0;
    if (!scan_number(&(struct span){text.data, text.size}, &number))
        import_fail(parser->amf->import, "a <%s> holds \"%.*s\", which is not a number", name,
                    WORD_ARGS(text));
    return number;
}

static void end_value(struct parser *parser, const struct xml_element *element, struct span text) {
    const char *name = element->name;
    int i;
    if ((i = place_of(name, "", "xyz")) >= 0)
        parser->vertex.position[i] = number_of(parser, name, text);
    else if ((i = place_of(name, "v", "123")) >= 0)
        scan_count(&text, &parser->triangle.vertices[i]);
    else if ((i = place_of(name, "", "rgb")) >= 0)
        end_channel(parser, element->depth, i, text);
    else if (xml_equals(name, "a"))
        end_alpha(parser, text);
    else if ((i = place_of(name, "delta", "xyz")) >= 0)
        parser->instance.shift[i] = number_of(parser, name, text);
    else if ((i = place_of(name, "r", "xyz")) >= 0)
        parser->instance.turn[i] = number_of(parser, name, text);
    else if ((i = place_of(name, "scale", "xyz")) >= 0 || (i = place_of(name, "mirror", "xyz")) >= 0)
        parser->instance.scale[i] *= number_of(parser, name, text);
    else if (xml_equals(name, "scale"))
        vec3_scale(parser->instance.scale, parser->instance.scale, number_of(parser, name, text));
    else if (xml_equals(name, "metadata"))
        end_metadata(parser, element->depth, text);
}

static void add(const struct parser *parser, struct buffer *list, const void *thing, size_t size) {
    if (!buffer_append(list, thing, size))
        import_out_of_memory(parser->amf->import);
}

static void end_object(struct parser *parser) {
    struct amf *amf = parser->amf;
    struct amf_object *object = &parser->object;
    object->vertices.count = LENGTH(amf->vertices, struct amf_vertex) - object->vertices.first;
    object->volumes.count = LENGTH(amf->volumes, struct amf_volume) - object->volumes.first;
    object->instances.count = LENGTH(amf->instances, struct amf_instance) - object->instances.first;
    add(parser, &amf->objects, object, sizeof *object);
}

static void on_end(void *context, const struct xml_element *element) {
    struct parser *parser = context;
    struct amf *amf = parser->amf;
    const char *name = element->name;
    parser->text[parser->text_size] = 0;
    if (xml_equals(name, "vertex")) {
        add(parser, &amf->vertices, &parser->vertex, sizeof parser->vertex);
    } else if (xml_equals(name, "triangle")) {
        add(parser, &amf->triangles, &parser->triangle, sizeof parser->triangle);
    } else if (xml_equals(name, "volume")) {
        parser->volume.triangles.count =
            LENGTH(amf->triangles, struct amf_triangle) - parser->volume.triangles.first;
        add(parser, &amf->volumes, &parser->volume, sizeof parser->volume);
    } else if (xml_equals(name, "material")) {
        add(parser, &amf->materials, &parser->material, sizeof parser->material);
    } else if (xml_equals(name, "instance")) {
        add(parser, &amf->instances, &parser->instance, sizeof parser->instance);
    } else if (xml_equals(name, "object") || xml_equals(name, "constellation")) {
        end_object(parser);
    } else {
        end_value(parser, element, scan_trim(span_of(parser->text)));
    }
    parser->text_size = 0;
}

bool amf_parse(struct amf *amf) {
    struct parser parser = {.amf = amf};
    return xml_parse_bytes(amf->import, NULL, amf->import->file->bytes,
                           &(struct xml_handlers){on_start, on_end, on_text, &parser});
}
