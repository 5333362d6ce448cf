/* The elements of a 3MF object: its mesh, its beam lattice and its components. */
#include <math.h>
#include <stdio.h>

#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/3mf/document.h"
#include "renderer/import/scanner.h"

static const struct threemf_property no_property = {.group = THREEMF_NONE};

/* Of the property of a whole object or lattice. */
static void read_default(const struct xml_element *element, struct threemf_property *property) {
    if (!xml_count(element, "pid", &property->group))
        return;
    property->entries[0] = 0;
    xml_count(element, "pindex", &property->entries[0]);
    property->entries[1] = property->entries[2] = property->entries[0];
}

void threemf_begin_object(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct import *import = cursor->document->import;
    struct threemf_object *object = cursor->resource->object =
        IMPORT_BORROW(import, struct threemf_object, 1);
    if (!object)
        return;
    const char *name = xml_attribute(element, "name");
    char number[24];
    snprintf(number, sizeof number, "Object_%u", cursor->resource->key.id);
    object->name = import_name(import, name && *name ? name : number);
    object->property = no_property;
    read_default(element, &object->property);
    if (xml_attribute(element, "slicestackid"))
        threemf_warn(cursor->document,
                     "slices are left out; its mesh is drawn, which may only stand in for them");
}

void threemf_free_mesh(struct threemf_object *object) {
    struct buffer *buffers[] = {&object->positions, &object->indices,      &object->properties,
                                &object->paints,    &object->paint_digits, &object->beams};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
}

static void read_vertex(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct import *import = cursor->document->import;
    struct threemf_object *object = cursor->resource->object;
    double at[3];
    if (xml_number(element, "x", &at[0]) && xml_number(element, "y", &at[1]) &&
        xml_number(element, "z", &at[2]))
        threemf_append(import, &object->positions, (float[]){(float)at[0], (float)at[1], (float)at[2]},
                       sizeof(float[3]));
    else
        import_fail(import, "vertex %zu of object %u needs the numbers x, y and z",
                    object->positions.size / sizeof(float[3]), cursor->resource->key.id);
}

static bool read_index(struct threemf_cursor *cursor, const struct xml_element *element, const char *name,
                       uint32_t *index) {
    size_t count = cursor->resource->object->positions.size / sizeof(float[3]);
    if (xml_count(element, name, index) && *index < count)
        return true;
    const char *text = xml_attribute(element, name);
    return import_fail(cursor->document->import,
                       "a %.20s of object %u has %s=\"%.20s\", out of range for its %zu vertices",
                       element->name, cursor->resource->key.id, name, text ? text : "", count);
}

/* Without "p1" the default holds, unless "pid" names another group. */
static struct threemf_property read_property(const struct xml_element *element,
                                             const struct threemf_property *fallback,
                                             const char *first_name) {
    struct threemf_property property = *fallback;
    xml_count(element, "pid", &property.group);
    if (!xml_count(element, first_name, &property.entries[0]) && property.group != fallback->group)
        property.entries[0] = 0;
    property.entries[1] = property.entries[2] = property.entries[0];
    xml_count(element, "p2", &property.entries[1]);
    xml_count(element, "p3", &property.entries[2]);
    return property;
}

bool threemf_add_triangle(struct import *import, struct threemf_object *object, const uint32_t vertices[3],
                          const struct threemf_property *property) {
    size_t number = object->indices.size / sizeof(uint32_t[3]);
    bool ok = import_count_primitives(import, 1) &&
              threemf_append(import, &object->indices, vertices, sizeof(uint32_t[3]));
    if (memcmp(property, &object->property, sizeof *property) == 0)
        return ok;
    while (ok && object->properties.size < number * sizeof *property)
        ok = threemf_append(import, &object->properties, &object->property, sizeof *property);
    return ok && threemf_append(import, &object->properties, property, sizeof *property);
}

static void read_triangle(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct import *import = cursor->document->import;
    struct threemf_object *object = cursor->resource->object;
    uint32_t vertices[3];
    if (!read_index(cursor, element, "v1", &vertices[0]) ||
        !read_index(cursor, element, "v2", &vertices[1]) || !read_index(cursor, element, "v3", &vertices[2]))
        return;
    if (!element->attributes[6]) { /* as most have nothing more */
        threemf_add_triangle(import, object, vertices, &object->property);
        return;
    }
    const char *digits = xml_attribute(element, "paint_color");
    digits = digits ? digits : xml_attribute(element, "mmu_segmentation");
    if (digits && *digits) {
        struct threemf_paint paint = {(uint32_t)(object->indices.size / sizeof vertices),
                                      object->paint_digits.size, strlen(digits)};
        threemf_append(import, &object->paints, &paint, sizeof paint);
        threemf_append(import, &object->paint_digits, digits, paint.size);
    }
    struct threemf_property property = read_property(element, &object->property, "p1");
    threemf_add_triangle(import, object, vertices, &property);
}

static float radius_of(const struct xml_element *element, const char *name, float fallback) {
    double radius;
    return xml_number(element, name, &radius) && radius >= 0 && radius < LIMIT_COORDINATE ? (float)radius
                                                                                          : fallback;
}

static bool is_flat(const struct xml_element *element, const char *name, bool fallback) {
    const char *cap = xml_attribute(element, name);
    return cap ? xml_equals(cap, "butt") : fallback;
}

static void read_lattice(struct threemf_cursor *cursor, const struct xml_element *element) {
    const char *clipping = xml_attribute(element, "clippingmode");
    cursor->beam = (struct threemf_beam){.radii = {radius_of(element, "radius", 0)},
                                         .flat = {is_flat(element, "cap", false)},
                                         .property = cursor->resource->object->property};
    read_default(element, &cursor->beam.property);
    cursor->ball_radius = radius_of(element, "ballradius", 0);
    cursor->balls_everywhere = xml_equals(xml_attribute(element, "ballmode"), "all");
    if (clipping && !xml_equals(clipping, "none"))
        threemf_warn(cursor->document, "beams are drawn whole, and not clipped by their mesh");
}

static void add_ball(struct threemf_cursor *cursor, uint32_t vertex, float radius,
                     struct threemf_property property) {
    struct threemf_beam ball = {.ends = {vertex, vertex}, .radii = {radius, radius}, .property = property};
    threemf_append(cursor->document->import, &cursor->resource->object->beams, &ball, sizeof ball);
}

static void read_beam(struct threemf_cursor *cursor, const struct xml_element *element) {
    const struct threemf_beam *usual = &cursor->beam;
    struct threemf_beam beam = {
        .radii = {radius_of(element, "r1", usual->radii[0])},
        .flat = {is_flat(element, "cap1", usual->flat[0]), is_flat(element, "cap2", usual->flat[0])},
        .property = read_property(element, &usual->property, "p1")};
    beam.radii[1] = radius_of(element, "r2", beam.radii[0]);
    if (!read_index(cursor, element, "v1", &beam.ends[0]) ||
        !read_index(cursor, element, "v2", &beam.ends[1]))
        return;
    threemf_append(cursor->document->import, &cursor->resource->object->beams, &beam, sizeof beam);
    for (int end = 0; cursor->balls_everywhere && end < 2; end++)
        add_ball(cursor, beam.ends[end], cursor->ball_radius, usual->property);
}

static void read_ball(struct threemf_cursor *cursor, const struct xml_element *element) {
    uint32_t vertex;
    if (read_index(cursor, element, "vindex", &vertex))
        add_ball(cursor, vertex, radius_of(element, "r", cursor->ball_radius),
                 read_property(element, &cursor->beam.property, "p"));
}

/* Twelve numbers: the images of the three axes, and of the origin. */
static bool read_transform(const char *numbers, double matrix[16]) {
    mat4_identity(matrix);
    struct span text = scan_trim(span_of(numbers ? numbers : ""));
    bool given = text.size;
    for (size_t i = 0; given && i < 12; i++)
        if (!scan_number(&text, &matrix[i + i / 3]) || !isfinite(matrix[i + i / 3]))
            return false;
    return true;
}

void threemf_add_placement(struct threemf_cursor *cursor, const struct xml_element *element,
                           struct buffer *list) {
    struct threemf_document *document = cursor->document;
    const char *path = xml_attribute(element, "path"), *printable = xml_attribute(element, "printable");
    struct threemf_placement placement = {
        .object.part = path && *path ? package_find(&document->package, path) : cursor->part,
        .printable = !xml_equals(printable, "0") && !xml_equals(printable, "false")};
    if (placement.object.part == PACKAGE_NO_PART)
        import_fail(document->import, "its part \"%.120s\" is missing", path);
    else if (!xml_count(element, "objectid", &placement.object.id))
        import_fail(document->import, "a <%.20s> needs an \"objectid\"", element->name);
    else if (!read_transform(xml_attribute(element, "transform"), placement.matrix))
        import_fail(document->import, "a transform of object %u needs twelve finite numbers",
                    placement.object.id);
    else if (++document->placement_count > LIMIT_MODEL_PARTS)
        import_fail(document->import, "it has more than the limit of %d items and components",
                    LIMIT_MODEL_PARTS);
    else if (threemf_append(document->import, list, &placement, sizeof placement) &&
             document->units[placement.object.part] == 0)
        document->units[placement.object.part] = -1;
}

static void read_component(struct threemf_cursor *cursor, const struct xml_element *element) {
    threemf_add_placement(cursor, element, &cursor->resource->object->components);
}

static void read_boolean_shape(struct threemf_cursor *cursor, const struct xml_element *element) {
    const char *operation = xml_attribute(element, "operation");
    cursor->in_union = !operation || xml_equals(operation, "union");
    if (!cursor->in_union)
        threemf_warn(
            cursor->document,
            "boolean differences and intersections are not worked out; their first shapes are drawn whole");
    read_component(cursor, element);
}

static void read_operand(struct threemf_cursor *cursor, const struct xml_element *element) {
    if (cursor->in_union)
        read_component(cursor, element);
}

/* Cura marks its modifiers so. */
static void read_metadata(struct threemf_cursor *cursor, const struct xml_element *element) {
    static const char *const flags[] = {"cura:anti_overhang_mesh", "cura:cutting_mesh", "cura:infill_mesh"};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (xml_equals(xml_attribute(element, "name"), flags[i]))
            cursor->text_role = THREEMF_HELPER_FLAG;
}

void threemf_add_to_object(struct threemf_cursor *cursor, const struct xml_element *element) {
    static const struct {
        const char *name;
        void (*read)(struct threemf_cursor *cursor, const struct xml_element *element);
        const char *warning;
    } elements[] = {
        {"triangle", read_triangle, NULL},
        {"vertex", read_vertex, NULL},
        {"beam", read_beam, NULL},
        {"ball", read_ball, NULL},
        {"beamlattice", read_lattice, NULL},
        {"component", read_component, NULL},
        {"booleanshape", read_boolean_shape, NULL},
        {"boolean", read_operand, NULL},
        {"metadata", read_metadata, NULL},
        {"displacementmesh", NULL, "displacement maps are left out"},
        {"levelset", NULL, "implicit shapes are left out; export them as meshes"},
        {"mirrormesh", NULL, "mirrored meshes are drawn only where their triangles are stored"},
    };
    for (size_t i = 0; i < COUNT_OF(elements); i++) {
        if (!xml_equals(element->name, elements[i].name))
            continue;
        if (elements[i].read)
            elements[i].read(cursor, element);
        else
            threemf_warn(cursor->document, elements[i].warning);
        return;
    }
}
