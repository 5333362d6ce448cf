/* Backgrounds and environments, and the skies that both can show. */
#include "protocol/language/grammar.h"

#include <string.h>

#include "protocol/language/color.h"
#include "protocol/util/nearest.h"

#define FACE(key, place, axis)                                                                               \
    {                                                                                                        \
        key, &type_image_file, AT(scene_sky, files[place]), .required = true,                                \
                                                            .help = "The face towards " axis "."             \
    }

static const struct field cube_fields[] = {
    FACE("px", 0, "+X"),
    FACE("nx", 1, "-X"),
    FACE("py", 2, "+Y"),
    FACE("ny", 3, "-Y"),
    FACE("pz", 4, "+Z"),
    FACE("nz", 5, "-Z"),
    {0},
};

static const struct type cube = {TYPE_OBJECT, .fields = cube_fields};
static const struct type built_in_sky = {TYPE_WORD, .words = WORDS("none", "studio", "sky")};

static const struct field sky_choices[] = {
    {.type = &built_in_sky, AT(scene_sky, kind)},
    {.type = &type_image_file, AT(scene_sky, files[0]), .help = "An equirectangular image, HDR or not."},
    {.type = &cube, .help = "Six images, laid out as an OpenGL cube map."},
    {0},
};

static bool read_sky(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct scene_sky *sky = slot.at;
    *sky = (struct scene_sky){.kind = cJSON_IsObject(json) ? SKY_CUBE : SKY_EQUIRECTANGULAR};
    return read_plain(reader, type, json, slot);
}

bool scene_suggest_sky(const struct scene_file *file, struct problem *problem) {
    bool is_word = file->kind == SCENE_FILE_NAME && !strpbrk(file->name, "./\\");
    const char *meant =
        is_word && problem->status == 422 ? nearest_word(file->name, built_in_sky.words) : NULL;
    if (meant)
        problem_at(problem, 422, file->pointer, "%s; or did you mean \"%s\"?", problem->detail, meant);
    return false;
}

#define SKY_FORMS "\"studio\", \"sky\", \"none\", an equirectangular image or {px, nx, py, ny, pz, nz}"

static const struct type sky = {TYPE_CHOICE, .name = "sky", .expected = SKY_FORMS, .fields = sky_choices,
                                .read = read_sky};

static const struct field environment_fields[] = {
    {"map", &sky, AT(scene_environment, sky), FLAG(scene_environment, stated),
     .help =
         "The sky that gives the light. If left out: the skybox, else the studio when there are no lights."},
    {"intensity", &type_not_negative, AT(scene_environment, intensity), .help = "Multiplies its light."},
    {"rotation", &type_number, AT(scene_environment, rotation), .help = "Degrees about +Y."},
    {0},
};

static const struct scene_environment default_environment = {.intensity = 1};

const struct type type_environment = {
    TYPE_OBJECT,
    .expected = "{map, intensity, rotation} or a sky: " SKY_FORMS,
    .fields = environment_fields,
    DEFAULTS(default_environment),
    .shorthand = "map",
};

void choose_environment(struct scene *scene) {
    if (scene->environment.stated)
        return;
    if (scene->background.kind == BACKGROUND_SKYBOX)
        scene->environment.sky = scene->background.sky;
    else
        scene->environment.sky = (struct scene_sky){.kind = scene->has_lights_key ? SKY_NONE : SKY_STUDIO};
}

struct background_draft {
    struct scene_background background;
    int word;
    bool is_word, is_color, is_gradient;
};

static const struct field gradient_colors[] = {
    {.type = &type_color, AT(background_draft, background.top), .help = "At the top of the picture."},
    {.type = &type_color, AT(background_draft, background.bottom), .help = "At the bottom of the picture."},
    {0},
};

static const struct type gradient = {TYPE_TUPLE, .expected = "two colours, [top, bottom]", .count = 2,
                                     .fields = gradient_colors};

static const struct field backdrop_fields[] = {
    {"gradient", &gradient, FLAG(background_draft, is_gradient), .help = "Two colours, [top, bottom]."},
    {"skybox", &sky, AT(background_draft, background.sky), .help = "A sky that turns with the camera."},
    {0},
};

static const struct type backdrop = {TYPE_OBJECT, .fields = backdrop_fields,
                                     .forms = WORDS("gradient", "skybox")};
static const struct type background_word = {TYPE_WORD,
                                            .words = WORDS("transparent", "environment", "studio", "sky")};

/* In the order of those words. */
static const struct {
    enum background_kind kind;
    enum sky_kind sky;
} background_meanings[] = {
    {BACKGROUND_TRANSPARENT, SKY_NONE},
    {BACKGROUND_ENVIRONMENT, SKY_NONE},
    {BACKGROUND_SKYBOX, SKY_STUDIO},
    {BACKGROUND_SKYBOX, SKY_DAYLIGHT},
};

static const struct field background_choices[] = {
    {.type = &background_word, AT(background_draft, word), FLAG(background_draft, is_word)},
    {.type = &type_color, AT(background_draft, background.top), FLAG(background_draft, is_color)},
    {.type = &backdrop},
    {0},
};

/* The word that a text was meant to be, if it is neither a word nor a colour, nor nearer to a colour. */
static const char *mistyped_word(const char *text) {
    double rgba[4];
    if (!text || type_word(&background_word, text) >= 0 || color_parse(text, rgba))
        return NULL;
    const char *word = nearest_word(text, background_word.words), *color = color_nearest(text);
    return word && (!color || nearest_word(text, WORDS(word, color)) == word) ? word : NULL;
}

static bool read_background(struct reader *reader, const struct type *type, const cJSON *json,
                            struct slot slot) {
    const char *meant = mistyped_word(cJSON_GetStringValue(json));
    if (meant)
        return refuse(reader, NULL, "expected %s, not \"%.60s\"; did you mean \"%s\"?", type->expected,
                      json->valuestring, meant);
    struct background_draft draft = {0};
    struct scene_background *background = &draft.background;
    if (!read_plain(reader, type, json, SLOT(draft)))
        return false;
    if (draft.is_word) {
        background->kind = background_meanings[draft.word].kind;
        background->sky.kind = background_meanings[draft.word].sky;
    } else if (draft.is_color) {
        background->kind = BACKGROUND_COLOR;
        memcpy(background->bottom, background->top, sizeof background->top);
    } else if (draft.is_gradient) {
        background->kind = BACKGROUND_GRADIENT;
    } else if (background->sky.kind != SKY_NONE) {
        background->kind = BACKGROUND_SKYBOX;
    }
    slot_store(slot, background, sizeof *background);
    return true;
}

const struct type type_background = {
    TYPE_CHOICE,
    .expected =
        "\"transparent\", \"environment\", a colour, {\"gradient\": [top, bottom]} or {\"skybox\": sky}",
    .fields = background_choices,
    .read = read_background,
};
