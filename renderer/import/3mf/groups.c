/* The property groups and textures of 3MF's core and materials specifications. */
#include <math.h>

#include "protocol/util/text.h"
#include "renderer/import/3mf/document.h"
#include "renderer/import/scanner.h"

bool threemf_kind_of(const char *element, enum threemf_kind *kind) {
    static const struct {
        const char *element;
        enum threemf_kind kind;
    } kinds[] = {
        {"object", THREEMF_OBJECT},
        {"basematerials", THREEMF_BASES},
        {"colorgroup", THREEMF_COLORS},
        {"compositematerials", THREEMF_COMPOSITES},
        {"texture2dgroup", THREEMF_UVS},
        {"multiproperties", THREEMF_MULTIS},
        {"texture2d", THREEMF_TEXTURE},
        {"pbmetallicdisplayproperties", THREEMF_DISPLAYS},
        {"pbspeculardisplayproperties", THREEMF_DISPLAYS},
        {"translucentdisplayproperties", THREEMF_DISPLAYS},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        *kind = kinds[i].kind;
        if (xml_equals(element, kinds[i].element))
            return true;
    }
    return false;
}

bool threemf_parse_color(struct span text, uint8_t rgba[4]) {
    text = scan_trim(text);
    size_t start = text.size && text.data[0] == '#';
    uint8_t found[4] = {0, 0, 0, 255};
    if (text.size - start != 6 && text.size - start != 8)
        return false;
    for (size_t i = start; i < text.size; i += 2) {
        int high = hex_digit_value((char)text.data[i]), low = hex_digit_value((char)text.data[i + 1]);
        if (high < 0 || low < 0)
            return false;
        found[i / 2] = (uint8_t)(16 * high + low);
    }
    memcpy(rgba, found, sizeof found);
    return true;
}

static struct span text_of(const struct xml_element *element, const char *name) {
    const char *value = xml_attribute(element, name);
    return span_of(value ? value : "");
}

static enum texture_wrap wrap_of(const char *style) {
    if (xml_equals(style, "mirror"))
        return WRAP_MIRROR;
    return xml_equals(style, "clamp") || xml_equals(style, "none") ? WRAP_CLAMP : WRAP_REPEAT;
}

static void begin_texture(struct import *import, struct threemf_resource *texture,
                          const struct xml_element *element) {
    enum texture_filter filter =
        xml_equals(xml_attribute(element, "filter"), "nearest") ? FILTER_NEAREST : FILTER_LINEAR;
    texture->path = import_string(import, text_of(element, "path"));
    texture->map = (struct map){.transform = {1, 0, 0, 1, 0, 0},
                                .wrap_u = wrap_of(xml_attribute(element, "tilestyleu")),
                                .wrap_v = wrap_of(xml_attribute(element, "tilestylev")),
                                .magnify = filter,
                                .mipmaps = true};
}

void threemf_begin_group(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct threemf_resource *group = cursor->resource;
    group->source = group->displays = THREEMF_NONE;
    xml_count(element, group->kind == THREEMF_UVS ? "texid" : "matid", &group->source);
    xml_count(element, "displaypropertiesid", &group->displays);
    if (group->kind == THREEMF_TEXTURE)
        begin_texture(cursor->document->import, group, element);
    struct span members = text_of(element, group->kind == THREEMF_MULTIS ? "pids" : "matindices");
    struct span methods = text_of(element, "blendmethods");
    while (group->member_count < THREEMF_MOST_LAYERS &&
           scan_count(&members, &group->members[group->member_count]))
        group->member_count++;
    for (size_t i = 1; i < group->member_count; i++)
        group->multiplies[i] = word_is(scan_word(&methods), "multiply");
    if (scan_word(&members).size)
        threemf_warn(cursor->document, "layers and constituents after the eighth are left out");
}

static void add_color(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct import *import = cursor->document->import;
    struct threemf_resource *group = cursor->resource;
    const char *name = xml_attribute(element, "name");
    struct threemf_color color = {
        {204, 204, 204, 255}, group->displays, name ? import_name(import, name) : NULL};
    struct span text = text_of(element, group->kind == THREEMF_BASES ? "displaycolor" : "color");
    if (!threemf_parse_color(text, color.rgba) && text.size)
        threemf_warn(cursor->document, "colours that are not written as #RRGGBB are drawn grey");
    xml_count(element, "displaypropertiesid", &color.displays);
    threemf_append(import, &group->entries, &color, sizeof color);
}

static float number_of(const struct xml_element *element, const char *name, float fallback, float low,
                       float high) {
    double number;
    return xml_number(element, name, &number) && !isnan(number) ? (float)fmin(fmax(number, low), high)
                                                                : fallback;
}

static void add_display(struct threemf_cursor *cursor, const struct xml_element *element) {
    bool specular = xml_equals(element->name, "pbspecular"), clear = xml_equals(element->name, "translucent");
    uint8_t reflectance[4] = {0};
    threemf_parse_color(text_of(element, "specularcolor"), reflectance);
    struct threemf_display display = {
        .metallic = number_of(element, "metallicness", reflectance[0] > 127 ? 1 : 0, 0, 1),
        .roughness = specular ? 1 - number_of(element, "glossiness", 0, 0, 1)
                              : number_of(element, "roughness", clear ? 0 : 1, 0, 1),
        .ior = clear ? number_of(element, "refractiveindex", 1, 1, 5) : 0,
    };
    threemf_append(cursor->document->import, &cursor->resource->entries, &display, sizeof display);
}

/* What a row lacks is zero. */
static void add_row(struct threemf_cursor *cursor, struct span text) {
    double row[THREEMF_MOST_LAYERS] = {0};
    for (size_t i = 0; i < cursor->resource->member_count; i++)
        if (!scan_number(&text, &row[i]) || !(row[i] >= 0 && row[i] < UINT32_MAX))
            row[i] = 0;
    threemf_append(cursor->document->import, &cursor->resource->entries, row,
                   cursor->resource->member_count * sizeof *row);
}

void threemf_add_entry(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct threemf_resource *group = cursor->resource;
    if (element->depth != 3 || group->kind == THREEMF_TEXTURE)
        return;
    group->count++;
    if (group->kind == THREEMF_UVS) {
        float uv[2] = {number_of(element, "u", 0, -1e9F, 1e9F), 1 - number_of(element, "v", 0, -1e9F, 1e9F)};
        threemf_append(cursor->document->import, &group->entries, uv, sizeof uv);
    } else if (group->kind == THREEMF_DISPLAYS) {
        add_display(cursor, element);
    } else if (group->kind == THREEMF_MULTIS || group->kind == THREEMF_COMPOSITES) {
        add_row(cursor, text_of(element, group->kind == THREEMF_MULTIS ? "pindices" : "values"));
    } else {
        add_color(cursor, element);
    }
}
