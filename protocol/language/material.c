#include "protocol/language/grammar.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/util/nearest.h"

/* A uniform's name is written into the shader's source. */
static bool is_glsl_name(const char *name) {
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789");
    return length && length <= 64 && !name[length] && name[0] > '9' && strncmp(name, "gl_", 3) != 0 &&
           !strstr(name, "__") && strcmp(name, "iTime") != 0;
}

struct uniform_draft {
    double number;
    struct list numbers;
};

static const struct type uniform_vector = {TYPE_LIST, .expected = "1 to 4 numbers", .item = &type_number,
                                           .min_count = 1, .max_count = 4};

static const struct field uniform_choices[] = {
    {.type = &type_number, AT(uniform_draft, number)},
    {.type = &uniform_vector, AT(uniform_draft, numbers)},
    {0},
};

static bool read_uniform(struct reader *reader, const struct type *type, const cJSON *json,
                         struct slot slot) {
    struct scene_uniform *uniform = slot.at;
    if (!is_glsl_name(reader->entry))
        return refuse(reader, NULL,
                      "expected a GLSL name of letters, digits and underscores, other than iTime");
    uniform->name = reader_keep(reader, reader->entry);
    struct uniform_draft draft = {.numbers = {&draft.number, 1}};
    if (!uniform->name || !read_plain(reader, type, json, SLOT(draft)))
        return false;
    uniform->size = (int)draft.numbers.count;
    for (int i = 0; i < uniform->size; i++)
        uniform->value[i] = (float)((const double *)draft.numbers.items)[i];
    return true;
}

static const struct type uniform = {
    TYPE_CHOICE,
    .expected = "a number, or an array of up to 4",
    .size = sizeof(struct scene_uniform),
    .fields = uniform_choices,
    .read = read_uniform,
};

static const struct type uniforms = {TYPE_NAMED, .item = &uniform, .max_count = LIMIT_SHADER_UNIFORMS,
                                     .keyed_only = true};

static bool read_fragment(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    struct scene_shader *shader = slot.at;
    shader->pointer = reader_pointer(reader);
    if (!reader->shader_pointer)
        reader->shader_pointer = shader->pointer;
    return shader->pointer && read_plain(reader, type, json, SLOT(shader->fragment));
}

static const struct type fragment = {TYPE_STRING, .expected = "a string of GLSL that defines mainImage",
                                     .read = read_fragment};

static bool read_specular(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    float *color = slot.at;
    if (!read_plain(reader, type, json, slot))
        return false;
    if (cJSON_IsNumber(json))
        color[1] = color[2] = color[0];
    return true;
}

static const struct field specular_choices[] = {
    {.type = &type_fraction, .size = sizeof(float), .single = true},
    {.type = &type_color, .size = sizeof(float[3]), .single = true},
    {0},
};

static const struct type specular = {TYPE_CHOICE, .expected = "a number from 0 to 1, or a colour",
                                     .fields = specular_choices, .read = read_specular};

static const struct type material_type = {
    TYPE_WORD, .words = WORDS("pbr", "lambert", "blinnPhong", "phong", "unlit", "shadow", "shader")};
static const struct type blend = {TYPE_WORD, .words = WORDS("normal", "add", "subtract", "multiply")};
static const struct type side = {TYPE_WORD, .words = WORDS("front", "back", "both")};
static const struct type shading = {TYPE_WORD, .words = WORDS("smooth", "gouraud", "flat")};
static const struct type refraction = {TYPE_NUMBER, BETWEEN(1, 10)};
static const struct type pixels = {TYPE_NUMBER, ABOVE_ZERO_UP_TO(1024)};

#define PBR BIT(MATERIAL_PBR)
#define SHINY (BIT(MATERIAL_BLINN_PHONG) | BIT(MATERIAL_PHONG))
#define LIT (PBR | BIT(MATERIAL_LAMBERT) | SHINY)

static const struct field material_fields[] = {
    {"type", &material_type, AT(scene_material, type), .help = "How the surface answers light."},
    {"color", &type_color, AT(scene_material, color), FLAG(scene_material, has_color),
     .help = "The surface's colour; #ccc if left out."},
    {"map", &type_map, AT(scene_material, map), .boxed = true, .help = "Multiplies the colour."},
    {"metallic", &type_fraction, AT(scene_material, metallic), .only = PBR, .help = "1 for bare metal."},
    {"roughness", &type_fraction, AT(scene_material, roughness), .only = PBR,
     .help = "From a mirror at 0 to matte at 1."},
    {"metallicRoughnessMap", &type_map, AT(scene_material, metallic_roughness_map), .boxed = true,
     .only = PBR, .help = "Blue multiplies metallic, and green roughness."},
    {"transmission", &type_fraction, AT(scene_material, transmission), .only = PBR,
     .help = "How much light passes through, as in glass."},
    {"ior", &refraction, AT(scene_material, ior), .only = PBR, .help = "Index of refraction."},
    {"thickness", &type_not_negative, AT(scene_material, thickness), .only = PBR,
     .help = "How far transmitted light travels inside; 0 for a thin wall."},
    {"clearcoat", &type_fraction, AT(scene_material, clearcoat), .only = PBR,
     .help = "Strength of a coat of varnish."},
    {"specular", &specular, AT(scene_material, specular), .only = SHINY,
     .help = "Colour of the highlight; linear 0.25 if left out."},
    {"shininess", &type_not_negative, AT(scene_material, shininess), .only = SHINY,
     .help = "The highlight's exponent: higher is tighter."},
    {"reflectivity", &type_fraction, AT(scene_material, reflectivity), .only = SHINY,
     .help = "How much of the environment it mirrors."},
    {"normalMap", &type_map, AT(scene_material, normal_map), .boxed = true, .only = LIT,
     .help = "Tangent-space normals, as in glTF."},
    {"occlusionMap", &type_map, AT(scene_material, occlusion_map), .boxed = true, .only = LIT,
     .help = "Red multiplies ambient and environment light."},
    {"fragment", &fragment, AT(scene_material, shader), .only = BIT(MATERIAL_SHADER), .required = true,
     .help = "GLSL ES 3.00 that defines void mainImage(out vec4 color, in vec2 uv). It may use iTime."},
    {"uniforms", &uniforms, LIST_AT(scene_material, shader.uniforms, shader.uniform_count),
     .only = BIT(MATERIAL_SHADER),
     .help = "Values for the shader, by name: a float, or a vector of up to four."},
    {"emissive", &type_color, AT(scene_material, emissive), .help = "Light that the surface gives off."},
    {"emissiveIntensity", &type_not_negative, AT(scene_material, emissive_intensity),
     .help = "Multiplies emissive."},
    {"emissiveMap", &type_map, AT(scene_material, emissive_map), .boxed = true,
     .help = "Multiplies emissive."},
    {"opacity", &type_fraction, AT(scene_material, opacity), .help = "Multiplies alpha."},
    {"alphaCutoff", &type_fraction, AT(scene_material, alpha_cutoff),
     .help = "Cuts out whatever has less alpha."},
    {"blend", &blend, AT(scene_material, blend), .help = "How it combines with what is behind it."},
    {"side", &side, AT(scene_material, side), .help = "Which faces are drawn."},
    {"shading", &shading, AT(scene_material, shading),
     .help = "Lit for each pixel, each vertex or each face."},
    {"wireframe", &type_boolean, AT(scene_material, wireframe), .help = "Draws edges in place of faces."},
    {"pointSize", &pixels, AT(scene_material, point_size), .help = "In pixels."},
    {"lineWidth", &pixels, AT(scene_material, line_width), .help = "In pixels."},
    {"showNormals", &type_not_negative, AT(scene_material, show_normals),
     .help = "Draws each normal as a line this long."},
    NAME_FIELD,
    {0},
};

#define LINEAR_CCC 0.60382736F

static const struct scene_material default_material = {
    .color = {LINEAR_CCC, LINEAR_CCC, LINEAR_CCC, 1},
    .emissive_intensity = 1,
    .opacity = 1,
    .roughness = 0.5F,
    .ior = 1.5F,
    .specular = {0.25F, 0.25F, 0.25F},
    .shininess = 32,
    .alpha_cutoff = NAN,
    .line_width = 1,
};

const struct scene_material *scene_default_material(void) {
    return &default_material;
}

struct named_material {
    struct scene_material material; /* first, so that a pointer to this is a pointer to it */
    const char *name;               /* NULL for a node's own */
};

static bool read_material(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    struct named_material *named = slot.at;
    if (reader->entry) {
        named->name = reader_keep(reader, reader->entry);
        if (!named->name)
            return false;
    }
    return read_plain(reader, type, json, slot);
}

static const struct type material = {
    TYPE_OBJECT,
    .name = "material",
    .expected = "a material, such as {\"color\": \"tomato\"}",
    .size = sizeof(struct named_material),
    .fields = material_fields,
    DEFAULTS(default_material),
    .read = read_material,
};

static int compare_materials(const void *a, const void *b) {
    return strcmp(((const struct named_material *)a)->name, ((const struct named_material *)b)->name);
}

static bool read_materials(struct reader *reader, const struct type *type, const cJSON *json,
                           struct slot slot) {
    (void)slot;
    if (!read_plain(reader, type, json, SLOT(reader->materials)))
        return false;
    qsort(reader->materials.items, reader->materials.count, material.size, compare_materials);
    return true;
}

const struct type type_materials = {
    TYPE_NAMED,
    .expected = "an object or an array of materials",
    .item = &material,
    .max_count = LIMIT_NODES,
    .read = read_materials,
};

static bool read_material_name(struct reader *reader, const struct type *type, const cJSON *json,
                               struct slot slot) {
    (void)type;
    const struct named_material *all = reader->materials.items, wanted = {.name = json->valuestring};
    size_t count = reader->materials.count;
    const struct named_material *found =
        count ? bsearch(&wanted, all, count, sizeof *all, compare_materials) : NULL;
    if (found) {
        *(const struct scene_material **)slot.at = &found->material;
        return true;
    }
    struct nearest nearest = {.typed = wanted.name};
    for (size_t i = 0; i < count; i++)
        nearest_offer(&nearest, all[i].name);
    if (nearest.close)
        return refuse(reader, NULL, "no material is named \"%.80s\"; did you mean \"%.80s\"?", wanted.name,
                      nearest.close);
    return refuse(reader, NULL,
                  "no material is named \"%.80s\"; expected a name from \"materials\", or an object such as "
                  "{\"color\": \"tomato\"}",
                  wanted.name);
}

static const struct type material_name = {TYPE_STRING, .read = read_material_name};

static const struct field node_material_choices[] = {
    {.type = &material_name, .size = sizeof(void *), .help = "A name from \"materials\"."},
    {.type = &material, .size = sizeof(void *), .boxed = true},
    {0},
};

const struct type type_node_material = {TYPE_CHOICE, .expected = "a name from \"materials\", or an object",
                                        .fields = node_material_choices};
