#include "renderer/gpu/program.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/embedded.h"

/* The driver does not say what a program costs. This is about what llvmpipe holds for a lit one. */
#define PROGRAM_BYTES (2 * MIB)

/* Of the simplest lights, about this many fill the 32 varyings of llvmpipe. */
#define MAX_RELAYED 15

#define PREAMBLE                                                                                             \
    "#version %d es\n"                                                                                       \
    "precision highp float;\n"                                                                               \
    "precision highp int;\n"                                                                                 \
    "precision highp sampler2D;\n"                                                                           \
    "precision highp samplerCube;\n"                                                                         \
    "precision highp sampler2DShadow;\n"

static const char *const block_names[BLOCK_COUNT] = {
    [BLOCK_FRAME] = "FrameBlock",
    [BLOCK_LIGHTING] = "LightingBlock",
    [BLOCK_MATERIAL] = "MaterialBlock",
    [BLOCK_BACKGROUND] = "BackgroundBlock",
};

static void append_files(struct buffer *text, const char *names) {
    while (*names) {
        int length = (int)strcspn(names, " ");
        char path[128];
        snprintf(path, sizeof path, "renderer/shaders/%.*s.glsl", length, names);
        const struct embedded_file *file = embedded_find(path);
        if (file)
            buffer_printf(text, "#line 1\n%s", file->data);
        else
            buffer_printf(text, "#error %s is missing\n", path);
        names += length + (names[length] == ' ');
    }
}

static void append_user_shader(struct buffer *text, const struct scene_shader *shader) {
    static const char *const types[] = {"float", "vec2", "vec3", "vec4"};
    for (size_t i = 0; i < shader->uniform_count; i++)
        buffer_printf(text, "uniform %s %s;\n", types[shader->uniforms[i].size - 1],
                      shader->uniforms[i].name);
    /* A #version of the user's own becomes a comment, so that the lines keep their numbers. */
    const char *code = shader->fragment;
    int blank = (int)strspn(code, " \t\r\n");
    bool versioned = strncmp(code + blank, "#version", strlen("#version")) == 0;
    buffer_printf(text, "#line 1\n%.*s%s%s\n", blank, code, versioned ? "//" : "", code + blank);
}

/* Drivers start an error with "0:12(5): ", "0(12) : " or "ERROR: 0:12: ". */
static bool blame_user(const struct scene_shader *shader, char *log, struct problem *problem) {
    char *error = strcasestr(log, "error");
    while (error && error > log && error[-1] != '\n')
        error--;
    error = error ? error : log;
    error[strcspn(error, "\n")] = '\0';

    long line = 0, column = 0;
    char *place = error + strcspn(error, "0123456789");
    if (place[0] == '0' && (place[1] == ':' || place[1] == '(') && isdigit((unsigned char)place[2])) {
        line = strtol(place + 2, &error, 10);
        if (*error == '(')
            column = strtol(error + 1, &error, 10);
        error += strspn(error, "): ");
    }
    if (line > 0)
        problem_at(problem, 422, shader->pointer, "the shader does not compile: line %ld: %s", line, error);
    else
        problem_at(problem, 422, shader->pointer,
                   "the shader must define void mainImage(out vec4 color, in vec2 uv), and no main(): %s",
                   error);
    problem->line = (int)line;
    problem->column = (int)column;
    return false;
}

static bool report(const struct scene_shader *user, char *log, struct problem *problem) {
    if (user)
        return blame_user(user, log, problem);
    return problem_set(problem, 500, "the driver refused one of our shaders: %s", log);
}

static bool attach_stage(GLuint program, GLenum stage, const struct program_source *source, int relayed,
                         struct problem *problem) {
    bool vertex = stage == GL_VERTEX_SHADER;
    const struct scene_shader *user = vertex ? NULL : source->user;
    struct buffer text = {0};
    buffer_printf(&text, PREAMBLE "#define FRAGMENT_STAGE %d\n#define VARYING %s\n",
                  source->es_3_2 ? 320 : 300, !vertex, vertex ? "out" : "in");
    buffer_append(&text, source->prelude.data, source->prelude.size);
    constants_write_loader(&source->constants, relayed, vertex, &text);
    append_files(&text, vertex ? source->vertex : source->fragment);
    if (user)
        append_user_shader(&text, user);
    if (text.failed || source->prelude.failed) {
        buffer_destroy(&text);
        return problem_out_of_memory(problem);
    }

    GLuint shader = glCreateShader(stage);
    const char *code = (const char *)text.data;
    glShaderSource(shader, 1, &code, NULL);
    buffer_destroy(&text);
    glCompileShader(shader);
    GLint compiled = GL_FALSE;
    char log[2048] = "";
    glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
    glGetShaderInfoLog(shader, sizeof log, NULL, log);
    glAttachShader(program, shader);
    glDeleteShader(shader);
    return compiled || report(user, log, problem);
}

static bool link_stages(GLuint program, const struct program_source *source, struct problem *problem) {
    glLinkProgram(program);
    GLuint shaders[2];
    GLsizei count = 0;
    glGetAttachedShaders(program, 2, &count, shaders);
    for (GLsizei i = 0; i < count; i++)
        glDetachShader(program, shaders[i]);

    GLint linked = GL_FALSE;
    char log[2048] = "";
    glGetProgramiv(program, GL_LINK_STATUS, &linked);
    glGetProgramInfoLog(program, sizeof log, NULL, log);
    return linked || report(source->user, log, problem);
}

/* Only the linker knows how many varyings are left for constants, so a program that has too many is tried
 * again with fewer. */
static bool build(const struct gpu *gpu, GLuint program, const struct program_source *source,
                  struct problem *problem) {
    int relayed = !gpu->software                          ? 0
                  : source->constants.count < MAX_RELAYED ? source->constants.count
                                                          : MAX_RELAYED;
    for (;; relayed = relayed * 2 / 3) {
        struct problem too_many = {0};
        if (!attach_stage(program, GL_VERTEX_SHADER, source, relayed, problem) ||
            !attach_stage(program, GL_FRAGMENT_SHADER, source, relayed, problem))
            return false;
        if (link_stages(program, source, relayed ? &too_many : problem))
            return true;
        if (!relayed)
            return false;
    }
}

/* GLSL ES 3.00 cannot state bindings, so they follow from the names. */
static void bind_by_name(const struct gpu *gpu, struct program *program) {
    glUseProgram(program->name);
    for (GLuint block = 0; block < BLOCK_COUNT; block++) {
        GLuint index = glGetUniformBlockIndex(program->name, block_names[block]);
        if (index != GL_INVALID_INDEX)
            glUniformBlockBinding(program->name, index, block);
    }
    for (int unit = 0; unit < gpu->max_texture_units; unit++) {
        char name[32];
        snprintf(name, sizeof name, "u_texture%d", unit);
        GLint location = glGetUniformLocation(program->name, name);
        if (location >= 0)
            glUniform1i(location, unit);
    }
}

static void destroy_program(void *value) {
    struct program *program = value;
    glDeleteProgram(program->name);
    free(program);
}

const struct program *program_get(struct gpu *gpu, const struct digest *key,
                                  void (*describe)(const void *context, struct program_source *source),
                                  const void *context, struct problem *problem) {
    struct program *program = cache_find(gpu->cache, key);
    if (program)
        return program;
    program = calloc(1, sizeof *program);
    if (!program) {
        problem_out_of_memory(problem);
        return NULL;
    }

    struct program_source source = {0};
    describe(context, &source);
    program->name = glCreateProgram();
    bool built = build(gpu, program->name, &source, problem);
    buffer_destroy(&source.prelude);
    if (!built) {
        destroy_program(program);
        return NULL;
    }
    bind_by_name(gpu, program);
    program = cache_add(gpu->cache, key, program, PROGRAM_BYTES, destroy_program);
    if (!program)
        problem_out_of_memory(problem);
    return program;
}

void program_set_user_uniforms(const struct program *program, const struct scene_shader *shader) {
    static void (*const setters[])(GLint, GLsizei, const GLfloat *) = {glUniform1fv, glUniform2fv,
                                                                       glUniform3fv, glUniform4fv};
    for (size_t i = 0; i < shader->uniform_count; i++) {
        const struct scene_uniform *uniform = &shader->uniforms[i];
        setters[uniform->size - 1](glGetUniformLocation(program->name, uniform->name), 1, uniform->value);
    }
}
