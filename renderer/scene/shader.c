#include "renderer/scene/shader.h"

#include <ctype.h>
#include <string.h>

static const struct scene_uniform built_in[] = {{.name = "iTime", .size = 1},
                                                {.name = "iResolution", .size = 3}};

static bool is_name_character(char character) {
    return isalnum((unsigned char)character) || character == '_';
}

/* Steps over the next name or sign, if it is that one. */
static bool accept(char **code, const char *token) {
    char *start = *code + strspn(*code, " \t\r\n");
    size_t length = strlen(token);
    if (strncmp(start, token, length) != 0 || (is_name_character(*token) && is_name_character(start[length])))
        return false;
    *code = start + length;
    return true;
}

static bool accept_uniform(char **code, const struct scene_uniform *uniforms, size_t count, int size) {
    for (size_t i = 0; i < count; i++)
        if (uniforms[i].size == size && accept(code, uniforms[i].name))
            return true;
    return false;
}

/* The end of a statement that declares only what is declared anyway, with the same type; else NULL. */
static char *redundant_declaration(const struct scene_shader *shader, char *code) {
    static const char *const types[] = {"float", "vec2", "vec3", "vec4"};
    if (!accept(&code, "uniform"))
        return NULL;
    (void)(accept(&code, "highp") || accept(&code, "mediump") || accept(&code, "lowp"));
    int size = 1;
    while (!accept(&code, types[size - 1]))
        if (++size > (int)COUNT_OF(types))
            return NULL;
    do {
        if (!accept_uniform(&code, built_in, COUNT_OF(built_in), size) &&
            !accept_uniform(&code, shader->uniforms, shader->uniform_count, size))
            return NULL;
    } while (accept(&code, ","));
    return accept(&code, ";") ? code : NULL;
}

const struct scene_shader *shader_without_declarations(const struct scene_shader *shader,
                                                       struct arena *arena) {
    struct scene_shader *copy = arena_copy(arena, shader, sizeof *copy);
    char *code = arena_strdup(arena, shader->fragment);
    if (!copy || !code)
        return NULL;
    for (char *at = code; (at = strstr(at, "uniform")); at++) {
        char *end = at > code && is_name_character(at[-1]) ? NULL : redundant_declaration(shader, at);
        for (char *blank = at; end && blank < end; blank++)
            if (*blank != '\n' && *blank != '\r')
                *blank = ' ';
    }
    copy->fragment = code;
    return copy;
}
