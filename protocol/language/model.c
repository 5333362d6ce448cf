/* A node's model, and what is chosen or changed in it. */
#include "protocol/language/grammar.h"

#include <limits.h>

static const struct type place = {TYPE_INTEGER, BETWEEN(0, INT_MAX)};
static const struct field label_choices[] = {{.type = &type_string}, {.type = &place}, {0}};

static bool read_label(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    const char **label = slot.at;
    if (!read_plain(reader, type, json, slot))
        return false;
    *label = cJSON_IsString(json) ? arena_strdup(reader->arena, json->valuestring)
                                  : arena_printf(reader->arena, "%d", (int)json->valuedouble);
    return *label || problem_out_of_memory(reader->problem);
}

static const struct type label = {TYPE_CHOICE, .expected = "a name, or a number counted from 0",
                                  .fields = label_choices, .read = read_label};

const struct type type_up_axis = {TYPE_WORD, .words = WORDS("y", "z", "auto", "file")};
static const struct type plate = {TYPE_INTEGER, BETWEEN(1, INT_MAX)};

static const struct field part_fields[] = {
    {"visible", &type_boolean, AT(scene_part, visible), FLAG(scene_part, has_visible),
     .help = "False hides it. True shows it, even if what holds it is hidden."},
    {"color", &type_color, AT(scene_part, color), FLAG(scene_part, has_color),
     .help = "Replaces its colour, and keeps its finish."},
    {"material", &type_node_material, AT(scene_part, material), .help = "Replaces its materials."},
    {"position", &type_point, AT(scene_part, position), .help = "Moves it this far, in the node's space."},
    {"rotation", &type_rotation, AT(scene_part, rotation), .help = "Turns it about its own origin."},
    {"scale", &type_scale, AT(scene_part, scale), .help = "Scales it about its own origin."},
    {0},
};

static const struct scene_part default_part = {.visible = true, .rotation = {0, 0, 0, 1}, .scale = {1, 1, 1}};

static bool read_part(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct scene_part *part = slot.at;
    const char *key = reader_keep(reader, reader->entry);
    if (!key || !read_plain(reader, type, json, slot))
        return false;
    part->key = key;
    part->pointer = reader_pointer(reader);
    return part->pointer != NULL;
}

static const struct type part = {
    TYPE_OBJECT,
    .expected = "false to hide it, or {visible, color, material, position, rotation, scale}",
    .size = sizeof(struct scene_part),
    .fields = part_fields,
    DEFAULTS(default_part),
    .shorthand = "visible",
    .read = read_part,
};

static const struct type parts = {TYPE_NAMED, .expected = "an object of changes, by each part's name or path",
                                  .item = &part, .max_count = LIMIT_NODES, .keyed_only = true};

static const struct field model_fields[] = {
    {"file", &type_model_file, AT(scene_model, file), .required = true, .help = "The model."},
    {"up", &type_up_axis, AT(scene_model, up), FLAG(scene_model, has_up),
     .help = "The axis that points up in the model's file; auto works it out."},
    {"fit", &type_positive, AT(scene_model, fit),
     .help = "Centres the model and scales its longest side to this."},
    {"clip", &label, AT(scene_model, clip), .help = "The model's animation to play, by name or number."},
    {"variant", &label, AT(scene_model, variant), .help = "The model's material variant, by name or number."},
    {"scene", &label, AT(scene_model, scene),
     .help = "Which of the file's scenes to show, by name or number."},
    {"plate", &plate, AT(scene_model, plate), .excludes = WORDS("scene"),
     .help = "Which of a slicer project's plates to show, from 1."},
    {"parts", &parts, LIST_AT(scene_model, parts, part_count),
     .help = "Parts to hide, recolour or move, by name or path."},
    {"lights", &type_boolean, AT(scene_model, lights), .help = "Whether the model's own lights are on."},
    {0},
};

static const struct scene_model default_model = {.lights = true};

static bool read_model(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct scene_model *model = slot.at;
    if (!read_plain(reader, type, json, slot))
        return false;
    model->pointer = reader_pointer(reader);
    return model->pointer != NULL;
}

const struct type type_model = {
    TYPE_OBJECT,
    .expected = "a model file, or {file, up, fit, clip, variant, scene, plate, parts, lights}",
    .size = sizeof(struct scene_model),
    .fields = model_fields,
    DEFAULTS(default_model),
    .shorthand = "file",
    .read = read_model,
};
