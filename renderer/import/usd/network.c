/* Follows the connections of a shading network to the value, texture or primvar behind an input. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/limits.h"
#include "renderer/import/usd/material.h"

/* Where an attribute's connections end. */
struct source {
    const struct usd_prim *shader; /* may be NULL */
    const char *output;
    const struct usd_value *value; /* the last that was met on the way; may be NULL */
    const struct usd_prim *holder; /* of that value */
    const char *attribute;
};

/* Materials and node graphs only pass values on. */
static struct source trace(const struct usd_prim *prim, const char *attribute) {
    struct source source = {0};
    for (int steps = 0; prim && steps < LIMIT_USD_CONNECTIONS; steps++) {
        const struct usd_value *value = usd_get_still(prim, attribute);
        if (value)
            source = (struct source){.value = value, .holder = prim, .attribute = attribute};
        size_t count;
        const char *const *paths = usd_targets(prim, attribute, &count);
        const char *dot = count ? strchr(paths[0], '.') : NULL;
        prim = count ? usd_prim_at(prim->stage, paths[0]) : NULL;
        attribute = dot ? dot + 1 : "outputs:";
        if (usd_is(prim, "Shader") && strncmp(attribute, "outputs:", strlen("outputs:")) == 0) {
            source.shader = prim;
            source.output = attribute + strlen("outputs:");
            break;
        }
    }
    return source;
}

const struct usd_prim *usd_connected_shader(const struct usd_prim *prim, const char *attribute) {
    return trace(prim, attribute).shader;
}

const char *usd_shader_id(const struct usd_prim *shader) {
    return usd_string(usd_get(shader, "info:id"), 0, "");
}

static const char *text_of(const struct usd_prim *shader, const char *attribute) {
    return usd_string(trace(shader, attribute).value, 0, "");
}

/* One number stands for all four. Leaves `out` alone if there is none. */
static bool read_floats(float out[4], const struct usd_value *value) {
    for (size_t i = 0; i < 4; i++)
        out[i] = usd_float(usd_number(value, usd_count(value, 1) ? 0 : i, out[i]));
    return value && usd_count(value, value->width);
}

/* UsdTransform2d scales, turns and moves. `matrix` is laid out as a map's transform. */
static void apply_transform(double matrix[6], const struct usd_prim *shader) {
    const struct usd_value *scale = trace(shader, "inputs:scale").value;
    const struct usd_value *translation = trace(shader, "inputs:translation").value;
    double angle = radians(usd_number(trace(shader, "inputs:rotation").value, 0, 0));
    double x = usd_number(scale, 0, 1), y = usd_number(scale, 1, 1);
    const double step[6] = {x * cos(angle),
                            x * sin(angle),
                            -y * sin(angle),
                            y * cos(angle),
                            usd_number(translation, 0, 0),
                            usd_number(translation, 1, 0)};
    double outer[6];
    memcpy(outer, matrix, sizeof outer);
    for (size_t i = 0; i < 6; i++)
        matrix[i] =
            outer[i % 2] * step[i - i % 2] + outer[2 + i % 2] * step[i - i % 2 + 1] + (i < 4 ? 0 : outer[i]);
}

/* Meshes have v turned over, so the transform is too, on both its sides. */
static void read_coordinates(struct usd_input *input, const struct usd_prim *texture, int columns, int rows) {
    double m[6] = {1.0 / columns, 0, 0, 1.0 / rows, 0, 0};
    const struct usd_prim *shader = texture ? trace(texture, "inputs:st").shader : NULL;
    for (int steps = 0;
         shader && strstr(usd_shader_id(shader), "UsdTransform2d") && steps < LIMIT_USD_CONNECTIONS;
         steps++) {
        apply_transform(m, shader);
        shader = trace(shader, "inputs:in").shader;
    }
    input->primvar = shader ? usd_string(trace(shader, "inputs:varname").value, 0, NULL) : NULL;
    const double turned[6] = {m[0], 0 - m[1], 0 - m[2], m[3], m[2] + m[4], 1 - m[3] - m[5]};
    for (size_t i = 0; i < 6; i++)
        input->map.transform[i] = usd_float(turned[i]);
}

/* Where it is not stated, Apple's tools repeat. A black border is drawn as a clamped one. */
static enum texture_wrap wrap_of(const struct usd_prim *texture, const char *attribute) {
    const char *wrap = text_of(texture, attribute);
    if (strcmp(wrap, "clamp") == 0 || strcmp(wrap, "black") == 0)
        return WRAP_CLAMP;
    return strcmp(wrap, "mirror") == 0 ? WRAP_MIRROR : WRAP_REPEAT;
}

static enum usd_color_space space_named(const char *name) {
    if (strcasecmp(name, "raw") == 0 || strncmp(name, "lin", 3) == 0 || strcmp(name, "data") == 0)
        return USD_SPACE_RAW;
    return strncasecmp(name, "srgb", 4) == 0 ? USD_SPACE_SRGB : USD_SPACE_AUTO;
}

/* `texture` is NULL where the surface's own input is the file's name, as in MDL. */
static void read_image(struct usd_reader *reader, struct usd_input *input, const struct source *file,
                       const struct usd_prim *texture) {
    const char *name = usd_string(file->value, 0, "");
    if (!*name)
        return;
    const struct usd_layer *from = usd_attribute(file->holder, file->attribute).layer;
    int columns = 1, rows = 1;
    input->map.image = strstr(name, "<UDIM>") ? usd_tiled_image(reader, from, name, &columns, &rows)
                                              : usd_image_named(&reader->stage.assets, from, name);
    input->map.mipmaps = true;
    input->stated |= input->map.image != NULL;
    input->space =
        space_named(usd_string(usd_metadata(file->holder, file->attribute, USD_COLOR_SPACE), 0, ""));
    read_coordinates(input, texture, columns, rows);
    if (!input->map.image)
        input->primvar = NULL;
}

static void read_texture(struct usd_reader *reader, struct usd_input *input, const struct source *source,
                         const struct source *file) {
    const struct usd_prim *texture = source->shader;
    const char *letter = *source->output && !source->output[1] ? strchr("rgba", *source->output) : NULL;
    input->channel = letter ? (int)(strlen("rgba") - strlen(letter)) : -1;
    read_image(reader, input, file, texture);
    read_floats(input->scale, trace(texture, "inputs:scale").value);
    read_floats(input->bias, trace(texture, "inputs:bias").value);
    input->map.wrap_u = wrap_of(texture, "inputs:wrapS");
    input->map.wrap_v = wrap_of(texture, "inputs:wrapT");
    enum usd_color_space space = space_named(text_of(texture, "inputs:sourceColorSpace"));
    input->space = space == USD_SPACE_AUTO ? input->space : space;
    float fallback[4] = {0, 0, 0, 1}; /* Apple's first converter called it "default" */
    if (input->map.image || !(read_floats(fallback, trace(texture, "inputs:fallback").value) ||
                              read_floats(fallback, trace(texture, "inputs:default").value)))
        return;
    input->stated = true;
    for (int i = 0; i < 4; i++)
        input->value[i] = fallback[letter ? input->channel : i];
}

static void read_source(struct usd_reader *reader, struct usd_input *input, struct source source) {
    for (int steps = 0; steps < LIMIT_USD_CONNECTIONS; steps++) {
        input->stated |= read_floats(input->value, source.value);
        if (!source.shader) {
            read_image(reader, input, &source, NULL);
            return;
        }
        const char *id = usd_shader_id(source.shader);
        struct source file = trace(source.shader, "inputs:file");
        if (file.value || strstr(id, "UsdUVTexture")) {
            read_texture(reader, input, &source, &file);
            return;
        }
        if (strstr(id, "UsdPrimvarReader")) {
            read_floats(input->value, trace(source.shader, "inputs:fallback").value);
            input->primvar = text_of(source.shader, "inputs:varname");
            input->stated = true;
            return;
        }
        if (strncmp(id, "ND_", 3) != 0) /* MaterialX has a warning of its own */
            usd_warn(source.shader, "is a shader of the kind \"%.60s\", which is left out", id);
        struct source only = trace(source.shader, "inputs:in");
        source = only.shader || only.value ? only : trace(source.shader, "inputs:in1");
    }
}

struct usd_input usd_input(struct usd_reader *reader, const struct usd_prim *shader, const char *names,
                           float otherwise) {
    struct usd_input input = {{otherwise, otherwise, otherwise, 1}, .channel = -1, .scale = {1, 1, 1, 1}};
    for (struct word name = {.at = names}; !input.stated && word_next(&name);) {
        char attribute[80];
        snprintf(attribute, sizeof attribute, "inputs:%.*s", (int)name.length, name.at);
        read_source(reader, &input, trace(shader, attribute));
    }
    return input;
}
