#include "renderer/gl/program.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/embedded.h"
#include "renderer/gl/namespace.h"
#include "renderer/gl/prelude.h"

/* The driver does not say what a program costs. This is about what Mesa holds for a lit one. */
#define PROGRAM_BYTES (2 * MIB)

static const char *const block_names[BLOCK_COUNT] = {
    [BLOCK_FRAME] = "FrameBlock",       [BLOCK_LIGHTING] = "LightingBlock",
    [BLOCK_MATERIAL] = "MaterialBlock", [BLOCK_BACKGROUND] = "BackgroundBlock",
    [BLOCK_PASS] = "PassBlock",
};

struct program {
    GLuint name;
};

static void append_files(struct buffer *text, const char *names) {
    while (*names) {
        int length = (int)strcspn(names, " ");
        char path[128];
        const char *folder = strncmp(names, "gl/", strlen("gl/")) == 0 ? "" : "shaders/";
        snprintf(path, sizeof path, "renderer/%s%.*s.glsl", folder, length, names);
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

static void write_stage(struct buffer *text, const struct recipe *recipe, bool vertex) {
    struct buffer ours = {0};
    prelude_write(&ours, recipe, vertex);
    append_files(&ours, prelude_files(recipe, vertex));
    text->failed = ours.failed;
    buffer_printf(text, "#version 300 es\n");
    if (!ours.failed && recipe->user && !vertex) {
        namespace_enclose(text, (const char *)ours.data);
        append_user_shader(text, recipe->user);
    } else {
        buffer_append(text, ours.data, ours.size);
    }
    buffer_destroy(&ours);
}

static bool attach_stage(GLuint program, GLenum stage, const struct recipe *recipe, struct problem *problem) {
    const struct scene_shader *user = stage == GL_VERTEX_SHADER ? NULL : recipe->user;
    struct buffer text = {0};
    write_stage(&text, recipe, stage == GL_VERTEX_SHADER);
    if (text.failed) {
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

static bool link_stages(GLuint program, const struct recipe *recipe, struct problem *problem) {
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
    return linked || report(recipe->user, log, problem);
}

/* GLSL ES 3.00 cannot state bindings, so they follow from the names. */
static void bind_by_name(const struct gl *gl, struct program *program) {
    glUseProgram(program->name);
    for (GLuint block = 0; block < BLOCK_COUNT; block++) {
        GLuint index = glGetUniformBlockIndex(program->name, block_names[block]);
        if (index != GL_INVALID_INDEX)
            glUniformBlockBinding(program->name, index, block);
    }
    for (int unit = 0; unit < gl->max_texture_units; unit++) {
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

static struct digest key_of(const struct recipe *recipe) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, "program", sizeof "program");
    hasher_add(&hasher, &recipe->variant, sizeof recipe->variant);
    if (recipe->user) {
        hasher_add(&hasher, recipe->user->fragment, strlen(recipe->user->fragment) + 1);
        for (size_t i = 0; i < recipe->user->uniform_count; i++) {
            const struct scene_uniform *uniform = &recipe->user->uniforms[i];
            hasher_add(&hasher, uniform->name, strlen(uniform->name) + 1);
            hasher_add(&hasher, &uniform->size, sizeof uniform->size);
        }
    }
    return hasher_finish(&hasher);
}

static const struct program *program_get(struct gl *gl, const struct recipe *recipe,
                                         struct problem *problem) {
    struct digest key = key_of(recipe);
    struct program *program = cache_find(gl->cache, &key);
    if (program)
        return program;
    program = calloc(1, sizeof *program);
    if (!program) {
        problem_out_of_memory(problem);
        return NULL;
    }
    program->name = glCreateProgram();
    bool built = attach_stage(program->name, GL_VERTEX_SHADER, recipe, problem) &&
                 attach_stage(program->name, GL_FRAGMENT_SHADER, recipe, problem) &&
                 link_stages(program->name, recipe, problem);
    if (!built) {
        destroy_program(program);
        return NULL;
    }
    bind_by_name(gl, program);
    program = cache_add(gl->cache, &key, program, PROGRAM_BYTES, destroy_program);
    if (!program)
        problem_out_of_memory(problem);
    return program;
}

static void set_user_uniforms(const struct program *program, const struct scene_shader *shader) {
    static void (*const setters[])(GLint, GLsizei, const GLfloat *) = {glUniform1fv, glUniform2fv,
                                                                       glUniform3fv, glUniform4fv};
    for (size_t i = 0; i < shader->uniform_count; i++) {
        const struct scene_uniform *uniform = &shader->uniforms[i];
        setters[uniform->size - 1](glGetUniformLocation(program->name, uniform->name), 1, uniform->value);
    }
}

bool program_use(struct gl *gl, const struct recipe *recipe, struct problem *problem) {
    const struct program *program = program_get(gl, recipe, problem);
    if (!program)
        return false;
    glUseProgram(program->name);
    if (recipe->user)
        set_user_uniforms(program, recipe->user);
    return true;
}
