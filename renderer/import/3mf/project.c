/* A slicer's notes on objects, parts and plates. Both families of slicers write <metadata key="" value="">
 * under the element that it describes. */
#include "renderer/import/3mf/project.h"

#include <math.h>

#include "protocol/limits.h"
#include "renderer/import/scanner.h"

struct cursor {
    struct project *project;
    struct project_object *object; /* the element in hand is this one, or... */
    struct project_part *part;     /* ...this part of it */
    bool in_plate;
    uint32_t plate, plates_seen, instance_object, instance;
};

static struct project_object *get_object(struct project *project, uint64_t id) {
    struct project_object *object = table_get(&project->objects, &id, NULL);
    if (!object)
        import_out_of_memory(project->document->import);
    else if (project->objects.count > LIMIT_NODES)
        import_fail(project->document->import, "it has more than the limit of %d objects", LIMIT_NODES);
    return object;
}

const struct project_object *project_find(const struct project *project, struct threemf_key object) {
    return object.part == project->document->root ? table_find(&project->objects, &(uint64_t){object.id})
                                                  : NULL;
}

/* Bambu says "negative_part" where PrusaSlicer says "NegativeVolume". */
static enum project_role role_of(const char *type) {
    if (type && strcasestr(type, "negative"))
        return PROJECT_NEGATIVE;
    if (type && strcasestr(type, "modifier"))
        return PROJECT_MODIFIER;
    return type && (strcasestr(type, "support") || strcasestr(type, "seam")) ? PROJECT_SUPPORT_HINT
                                                                             : PROJECT_SOLID;
}

static void begin_part(struct cursor *cursor, const struct xml_element *element) {
    struct import *import = cursor->project->document->import;
    struct project_part part = {.id = THREEMF_NONE, .role = role_of(xml_attribute(element, "subtype"))};
    xml_count(element, "id", &part.id);
    bool is_volume = xml_count(element, "firstid", &part.first) && xml_count(element, "lastid", &part.last);
    struct buffer *list = is_volume ? &cursor->object->volumes : &cursor->object->parts;
    if (list->size / sizeof part >= LIMIT_NODES)
        import_fail(import, "an object has more than the limit of %d parts", LIMIT_NODES);
    else if (threemf_append(import, list, &part, sizeof part))
        cursor->part = (struct project_part *)(list->data + list->size) - 1;
}

static void describe_object(struct cursor *cursor, const struct xml_element *element, const char *key,
                            const char *value) {
    struct project_part *part = cursor->part;
    uint32_t number = 0;
    xml_count(element, "value", &number);
    if (xml_equals(key, "name") && *value)
        *(part ? &part->name : &cursor->object->name) = import_name(cursor->project->document->import, value);
    else if (xml_equals(key, "extruder"))
        *(part ? &part->filament : &cursor->object->filament) = number;
    else if (part && (xml_equals(key, "volume_type") || xml_equals(key, "part_type")))
        part->role = role_of(value);
    else if (part && xml_equals(key, "modifier") && number && part->role == PROJECT_SOLID)
        part->role = PROJECT_MODIFIER;
}

static void describe_plate(struct cursor *cursor, const struct xml_element *element, const char *key,
                           const char *value) {
    if (xml_equals(key, "plater_id"))
        xml_count(element, "value", &cursor->plate);
    else if (xml_equals(key, "plater_name") && cursor->plate <= PROJECT_MOST_PLATES)
        cursor->project->plate_names[cursor->plate] = import_name(cursor->project->document->import, value);
    else if (xml_equals(key, "object_id"))
        xml_count(element, "value", &cursor->instance_object);
    else if (xml_equals(key, "instance_id"))
        xml_count(element, "value", &cursor->instance);
}

static void on_start(void *context, const struct xml_element *element) {
    struct cursor *cursor = context;
    const char *key = xml_attribute(element, "key"), *value = xml_attribute(element, "value");
    uint32_t id;
    if (element->depth == 1 && xml_equals(element->name, "object") && xml_count(element, "id", &id)) {
        cursor->object = get_object(cursor->project, id);
    } else if (element->depth == 1 && xml_equals(element->name, "plate")) {
        cursor->in_plate = true;
        cursor->plate = ++cursor->plates_seen;
    } else if (element->depth == 2 && cursor->object &&
               (xml_equals(element->name, "part") || xml_equals(element->name, "volume"))) {
        begin_part(cursor, element);
    } else if (key && value && cursor->object) {
        describe_object(cursor, element, key, value);
    } else if (key && value && cursor->in_plate) {
        describe_plate(cursor, element, key, value);
    }
}

static void note_plate(struct project *project, uint32_t plate) {
    if (plate >= 1 && plate <= PROJECT_MOST_PLATES && !project->plate_names[plate])
        project->plate_names[plate] = "";
}

/* An instance's number counts the items of its object. It may be too high, if others have been removed. */
static void put_on_plate(struct cursor *cursor) {
    const struct project_object *object =
        table_find(&cursor->project->objects, &(uint64_t){cursor->instance_object});
    struct threemf_placement *items = (struct threemf_placement *)cursor->project->document->items.data;
    size_t count = object ? object->items.size / sizeof(uint32_t) : 0;
    if (count && cursor->plate <= PROJECT_MOST_PLATES) {
        struct threemf_placement *item = &items[(
            (const uint32_t *)object->items.data)[cursor->instance < count ? cursor->instance : count - 1]];
        item->plate = cursor->instance < count || !item->plate ? cursor->plate : item->plate;
    }
    note_plate(cursor->project, cursor->plate);
    cursor->instance = 0;
}

static void on_end(void *context, const struct xml_element *element) {
    struct cursor *cursor = context;
    if (cursor->in_plate && xml_equals(element->name, "model_instance"))
        put_on_plate(cursor);
    if (element->depth == 1 && cursor->in_plate)
        note_plate(cursor->project, cursor->plate);
    if (element->depth == 2)
        cursor->part = NULL;
    if (element->depth == 1)
        *cursor = (struct cursor){.project = cursor->project, .plates_seen = cursor->plates_seen};
}

static bool list_instances(struct project *project) {
    const struct buffer *list = &project->document->items;
    const struct threemf_placement *items = (const struct threemf_placement *)list->data;
    for (uint32_t i = 0; i < list->size / sizeof *items && !project->document->import->failed; i++) {
        struct project_object *object = get_object(project, items[i].object.id);
        if (object)
            threemf_append(project->document->import, &object->items, &i, sizeof i);
    }
    return !project->document->import->failed;
}

/* From 2.9 on PrusaSlicer has up to nine beds, and only an item's place tells which it is on. They fill a
 * square that grows a column and a row at a time. */
static void find_beds(struct project *project) {
    static const unsigned plates[3][3] = {{1, 2, 5}, {3, 4, 6}, {7, 8, 9}};
    const char *generator = project->document->import->model->generator;
    double size[2] = {project->bed[2] - project->bed[0], project->bed[3] - project->bed[1]};
    if (!generator || strncmp(generator, "PrusaSlicer-", strlen("PrusaSlicer-")) != 0 ||
        strverscmp(generator, "PrusaSlicer-2.9") < 0 || !(size[0] > 0 && size[1] > 0))
        return;
    double gap = fmin(100, 0.3 * hypot(size[0], size[1]));
    struct threemf_placement *items = (struct threemf_placement *)project->document->items.data;
    for (size_t i = 0; i < project->document->items.size / sizeof *items; i++) {
        double column = floor((items[i].matrix[12] - project->bed[0] + gap / 2) / (size[0] + gap));
        double row = floor((items[i].matrix[13] - project->bed[1] + gap / 2) / (size[1] + gap));
        items[i].plate = column >= 0 && column < 3 && row >= 0 && row < 3 ? plates[(int)row][(int)column] : 1;
        items[i].printable = true; /* it shows them all */
        note_plate(project, items[i].plate);
    }
}

static bool parse_if_there(struct package *package, const char *path, const struct xml_handlers *handlers) {
    uint32_t part = package_find(package, path);
    return part == PACKAGE_NO_PART || package->parts.entries[part].bytes.size == 0 ||
           package_parse(package, part, handlers);
}

bool project_read(struct project *project, struct threemf_document *document) {
    struct package *package = &document->package;
    *project = (struct project){.document = document,
                                .objects = TABLE_OF(&document->import->scratch, struct project_object, id),
                                .plate_names =
                                    IMPORT_BORROW(document->import, const char *, PROJECT_MOST_PLATES + 1)};
    struct cursor cursor = {.project = project};
    struct xml_handlers notes = {.start = on_start, .end = on_end, .context = &cursor};
    bool is_bambu = package_find(package, "Metadata/model_settings.config") != PACKAGE_NO_PART;
    if (!project->plate_names || !list_instances(project) || !project_read_settings(project) ||
        !parse_if_there(
            package, is_bambu ? "Metadata/model_settings.config" : "Metadata/Slic3r_PE_model.config", &notes))
        return false;
    if (!is_bambu)
        find_beds(project);
    return true;
}

void project_destroy(struct project *project) {
    for (size_t i = 0; i < project->objects.count; i++) {
        struct project_object *object = project->objects.records[i];
        buffer_destroy(&object->parts);
        buffer_destroy(&object->volumes);
        buffer_destroy(&object->items);
    }
}
