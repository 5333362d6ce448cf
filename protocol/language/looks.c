/* Edges, sections and path tracing. */
#include "protocol/language/grammar.h"

#include "protocol/language/limits.h"

static const struct type edge_width = {TYPE_NUMBER, ABOVE_ZERO_UP_TO(LIMIT_EDGE_WIDTH)};
static const struct type edge_angle = {TYPE_NUMBER, BETWEEN(0, 180)};

static const struct field edge_fields[] = {
    {"color", &type_color, AT(scene_edges, color), .help = "The lines' colour."},
    {"width", &edge_width, AT(scene_edges, width), .help = "The lines' width, in pixels."},
    {"angle", &edge_angle, AT(scene_edges, angle),
     .help = "Faces that turn by more degrees than this meet in a crease."},
    {0},
};

static const struct type edge_settings = {TYPE_OBJECT, .fields = edge_fields, .shorthand = "color"};

static const struct field edge_choices[] = {
    {.type = &type_boolean, AT(scene_edges, on)},
    {.type = &edge_settings, FLAG(scene_edges, on)},
    {0},
};

static const struct scene_edges default_edges = {.color = {0.01F, 0.01F, 0.01F, 1}, .width = 1, .angle = 30};

const struct type type_edges = {TYPE_CHOICE, .expected = "true, false, a colour or {color, width, angle}",
                                .fields = edge_choices, DEFAULTS(default_edges)};

static const struct field section_fields[] = {
    {"point", &type_point, AT(scene_section, point), FLAG(scene_section, has_point),
     .help = "A point on the plane. The middle of the scene if left out."},
    {"normal", &type_direction, AT(scene_section, normal), .required = true,
     .help = "Points to the side that is cut away."},
    {0},
};

static const struct type section = {TYPE_OBJECT, .name = "section", .expected = "a plane, {point, normal}",
                                    .size = sizeof(struct scene_section), .fields = section_fields};
static const struct type section_list = {TYPE_LIST, .item = &section, .max_count = LIMIT_SECTIONS};

static const struct field section_choices[] = {
    {.type = &section, .size = sizeof(void *), .boxed = true},
    {.type = &section_list, .size = sizeof(struct list)},
    {0},
};

/* A lone plane is a list of one. */
static bool read_sections(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    struct list planes = {.count = 1};
    if (!read_plain(reader, type, json, SLOT(planes)))
        return false;
    slot_store(slot, &planes, sizeof planes);
    return true;
}

const struct type type_sections = {TYPE_CHOICE, .expected = "a plane, {point, normal}, or an array of them",
                                   .fields = section_choices, .read = read_sections};

static const struct type samples = {TYPE_INTEGER, BETWEEN(1, LIMIT_TRACE_SAMPLES)};
static const struct type bounces = {TYPE_INTEGER, BETWEEN(0, LIMIT_TRACE_BOUNCES)};

static const struct field trace_fields[] = {
    {"samples", &samples, AT(scene_trace, samples), .help = "Paths for each pixel."},
    {"bounces", &bounces, AT(scene_trace, bounces), .help = "How many times light may bounce."},
    {"denoise", &type_boolean, AT(scene_trace, denoise), .help = "Smooths the noise that is left."},
    {0},
};

static const struct type trace_settings = {TYPE_OBJECT, .fields = trace_fields};

static const struct field trace_choices[] = {
    {.type = &type_boolean, AT(scene_trace, on)},
    {.type = &trace_settings, FLAG(scene_trace, on)},
    {0},
};

static const struct scene_trace default_trace = {.samples = 64, .bounces = 8, .denoise = true};

const struct type type_trace = {TYPE_CHOICE, .expected = "true, false or {samples, bounces, denoise}",
                                .fields = trace_choices, DEFAULTS(default_trace)};
