#include "protocol/language/grammar.h"

#include <string.h>

struct light_draft {
    struct scene_light light;
    double target[3];
    bool has_target, has_direction;
    float rings;
    bool has_ripple;
    int attachment;
};

static bool read_interval(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    double ends[2] = {0};
    if (!read_plain(reader, type, json, SLOT(ends)))
        return false;
    if (ends[0] > ends[1] || ends[1] == 0)
        return refuse(reader, NULL, "expected the smaller number first and the other above 0, not [%g, %g]",
                      ends[0], ends[1]);
    slot_store_numbers(slot, ends, 2);
    return true;
}

static const struct type angles = {TYPE_VECTOR, BETWEEN(0, 90), .count = 2, .read = read_interval};
static const struct type distances = {TYPE_VECTOR, AT_LEAST(0), .count = 2, .read = read_interval};
static const struct type attachment = {TYPE_WORD, .words = WORDS("world", "camera")};
static const struct type shadow_size = {TYPE_INTEGER, BETWEEN(1, LIMIT_SHADOW_SIDE)};
static const struct type light_type = {TYPE_WORD,
                                       .words = WORDS("ambient", "directional", "point", "spot", "beam")};

static const struct field ripple_fields[] = {
    {"rings", &type_not_negative, AT(light_draft, rings),
     .help = "Rings from the axis to the edge; of a point light, in one world unit."},
    {"speed", &type_number, AT(light_draft, light.ripple_speed), .help = "Rings a second, outwards."},
    {0},
};

static const struct type ripple = {TYPE_OBJECT, .expected = "{rings, speed}", .fields = ripple_fields};

static const struct field shadow_fields[] = {
    {"size", &shadow_size, AT(light_draft, light.shadow_size), .help = "Side of the shadow map, in texels."},
    {"softness", &type_not_negative, AT(light_draft, light.shadow_softness),
     .help = "Widens the edge; 0 is hard."},
    {0},
};

static const struct type shadow_settings = {TYPE_OBJECT, .fields = shadow_fields};

static const struct field shadow_choices[] = {
    {.type = &type_boolean, AT(light_draft, light.shadow)},
    {.type = &shadow_settings, FLAG(light_draft, light.shadow)},
    {0},
};

static const struct type shadow = {TYPE_CHOICE, .expected = "true, false or {size, softness}",
                                   .fields = shadow_choices};

#define AIMED (BIT(LIGHT_SPOT) | BIT(LIGHT_BEAM))
#define PLACED (BIT(LIGHT_POINT) | AIMED)
#define NOT_AMBIENT (BIT(LIGHT_DIRECTIONAL) | PLACED)

static const struct field light_fields[] = {
    {"type", &light_type, AT(light_draft, light.type), .required = true, .help = "The kind of light."},
    {"color", &type_color, AT(light_draft, light.color), .help = "The light's colour."},
    {"intensity", &type_not_negative, AT(light_draft, light.intensity),
     .help = "At 1, a white matte surface that faces the light is fully white."},
    {"position", &type_point, AT(light_draft, light.position), .only = PLACED, .help = "Where the light is."},
    {"target", &type_point, AT(light_draft, target), FLAG(light_draft, has_target), .only = AIMED,
     .excludes = WORDS("direction"), .help = "The point that it shines at. The origin if left out."},
    {"direction", &type_direction, AT(light_draft, light.direction), FLAG(light_draft, has_direction),
     .only = BIT(LIGHT_DIRECTIONAL) | AIMED, .help = "The way that the light travels."},
    {"angle", &angles, AT(light_draft, light.angle), .only = BIT(LIGHT_SPOT),
     .help = "[inner, outer], in degrees from the axis: full within the first, dark beyond the second."},
    {"radius", &distances, AT(light_draft, light.radius), .only = BIT(LIGHT_BEAM),
     .help = "[inner, outer], from the axis: full within the first, dark beyond the second."},
    {"fade", &distances, AT(light_draft, light.fade), FLAG(light_draft, light.has_fade), .only = PLACED,
     .help = "[start, end]: full up to the first distance and dark from the second, in place of 1/r^2."},
    {"map", &type_map, AT(light_draft, light.map), .boxed = true, .only = AIMED,
     .help = "An image to project."},
    {"ripple", &ripple, FLAG(light_draft, has_ripple), .only = PLACED,
     .help = "Rings of light that move with time."},
    {"attach", &attachment, AT(light_draft, attachment),
     .help = "With \"camera\", position, target and direction are in the camera's space."},
    {"size", &type_not_negative, AT(light_draft, light.size), .only = NOT_AMBIENT,
     .help =
         "Softens traced shadows: the light's width, in world units, or in degrees if it is directional."},
    {"shadow", &shadow, .only = NOT_AMBIENT, .help = "Whether it casts shadows."},
    NAME_FIELD,
    {0},
};

static const struct light_draft default_light = {
    .light = {.color = {1, 1, 1},
              .intensity = 1,
              .angle = {20, 30},
              .radius = {0.5F, 1},
              .ripple_speed = 1,
              .shadow_size = 1024,
              .shadow_softness = 1},
    .rings = 4,
};

/* With nothing to aim at, a light shines down, or ahead if it rides on the camera. */
static bool aim(struct reader *reader, struct light_draft *draft) {
    struct scene_light *light = &draft->light;
    if (draft->has_direction)
        return true;
    for (int i = 0; i < 3; i++)
        light->direction[i] = draft->target[i] - light->position[i];
    if ((draft->has_target || !light->attached) && make_unit(light->direction, 3))
        return true;
    if (draft->has_target)
        return refuse(reader, "target",
                      "the light is on its target; expected a point that differs from its position");
    const double down[3] = {0, -1, 0}, ahead[3] = {0, 0, -1};
    memcpy(light->direction, light->attached ? ahead : down, sizeof light->direction);
    return true;
}

static bool read_light(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct light_draft draft = {0};
    if (!read_plain(reader, type, json, SLOT(draft)))
        return false;
    draft.light.attached = draft.attachment != 0;
    draft.light.ripple_rings = draft.has_ripple ? draft.rings : 0;
    if (draft.light.shadow && ++reader->shadows > LIMIT_SHADOW_LIGHTS)
        return refuse(reader, "shadow", "expected at most %d lights with shadows (the limit)",
                      LIMIT_SHADOW_LIGHTS);
    if (!aim(reader, &draft))
        return false;
    slot_store(slot, &draft.light, sizeof draft.light);
    return true;
}

static const struct type light = {
    TYPE_OBJECT,
    .name = "light",
    .expected = "a light, such as {\"type\": \"point\"}",
    .size = sizeof(struct scene_light),
    .fields = light_fields,
    DEFAULTS(default_light),
    .read = read_light,
};

const struct type type_lights = {TYPE_NAMED, .expected = "an object or an array of lights", .item = &light,
                                 .max_count = LIMIT_LIGHTS};
