#include "renderer/gl/state.h"

#define EGL_NO_X11
#include <EGL/egl.h>
#include <GLES2/gl2ext.h>
#include <stdlib.h>
#include <sys/param.h>

#include "renderer/gl/device.h"

/* What the driver keeps for an object, however small. */
#define OBJECT_OVERHEAD 1024

struct held_object {
    struct held_key {
        const void *address;
        int64_t part;
    } key;
    GLuint name;
    bool is_texture;
};

static int integer_of(GLenum name) {
    GLint value = 0;
    glGetIntegerv(name, &value);
    return value;
}

static bool has_four_samples(GLenum format) {
    GLint most = 0;
    glGetInternalformativ(GL_RENDERBUFFER, format, GL_SAMPLES, 1, &most);
    return most >= 4;
}

/* A reversed depth keeps its precision only if the driver does not first map it from -1. */
static bool start_depth_from_zero(void) {
    if (!device_has_extension("GL_EXT_clip_control"))
        return false;
    PFNGLCLIPCONTROLEXTPROC clip_control = (PFNGLCLIPCONTROLEXTPROC)eglGetProcAddress("glClipControlEXT");
    clip_control(GL_LOWER_LEFT_EXT, GL_ZERO_TO_ONE_EXT);
    return true;
}

void gl_init(struct gl *gl, struct cache *cache) {
    gl->cache = cache;
    gl->multisampling =
        has_four_samples(GL_RGBA8) && has_four_samples(GL_RGBA16F) && has_four_samples(GL_DEPTH_COMPONENT32F);
    gl->depth_from_zero = start_depth_from_zero();
    gl->max_anisotropy = 1;
    if (device_has_extension("GL_EXT_texture_filter_anisotropic"))
        glGetFloatv(GL_MAX_TEXTURE_MAX_ANISOTROPY_EXT, &gl->max_anisotropy);
    gl->max_texture_units = integer_of(GL_MAX_TEXTURE_IMAGE_UNITS);
    gl->backend.max_texture_side = integer_of(GL_MAX_TEXTURE_SIZE);
    gl->max_target_side = MIN(gl->backend.max_texture_side, integer_of(GL_MAX_RENDERBUFFER_SIZE));
    gl->transients = TABLE_OF(&gl->arena, struct held_object, key);
    glGenBuffers(BLOCK_COUNT, gl->blocks);
    glGenBuffers(1, &gl->pixel_buffer);
    glGenQueries(1, &gl->query);
    glDisable(GL_DITHER);
}

void gl_release(struct gl *gl) {
    target_pool_trim(&gl->targets, 0);
    target_pool_trim(&gl->shadow_maps, 0);
    glDeleteBuffers(BLOCK_COUNT, gl->blocks);
    glDeleteBuffers(1, &gl->pixel_buffer);
    glDeleteQueries(1, &gl->query);
    glDeleteSamplers(SAMPLER_KINDS, gl->samplers);
}

void gl_set_block(const struct gl *gl, enum block block, const void *data, size_t size) {
    glBindBufferBase(GL_UNIFORM_BUFFER, block, gl->blocks[block]);
    glBufferData(GL_UNIFORM_BUFFER, (GLsizeiptr)size, data, GL_STREAM_DRAW);
}

bool gl_check(struct problem *problem) {
    GLenum first = glGetError();
    if (first == GL_NO_ERROR)
        return true;
    /* A lost context reports its error for ever, so this loop needs a bound. */
    for (int i = 0; i < 8 && glGetError() != GL_NO_ERROR; i++)
        continue;
    if (first == GL_OUT_OF_MEMORY)
        return problem_out_of_memory(problem);
    return problem_set(problem, 500, "OpenGL reported error 0x%04x", first);
}

static void delete_object(const struct held_object *held) {
    (held->is_texture ? glDeleteTextures : glDeleteBuffers)(1, &held->name);
}

static void destroy_kept(void *value) {
    delete_object(value);
    free(value);
}

/* Returns its size, or 0 with the problem set. */
static size_t make_object(struct held_object *held, const struct gl_object *object, struct problem *problem) {
    held->is_texture = object->is_texture;
    (object->is_texture ? glGenTextures : glGenBuffers)(1, &held->name);
    size_t size = object->fill(held->name, object);
    if (gl_check(problem) && (size || problem_out_of_memory(problem)))
        return size + OBJECT_OVERHEAD;
    delete_object(held);
    held->name = 0;
    return 0;
}

static GLuint get_kept(struct gl *gl, const struct gl_object *object, struct problem *problem) {
    struct digest key = digest_derive(object->key, "GL object", &object->part, sizeof object->part);
    struct held_object *held = cache_find(gl->cache, &key);
    if (held)
        return held->name;
    held = malloc(sizeof *held);
    if (!held)
        return problem_out_of_memory(problem);
    size_t size = make_object(held, object, problem);
    if (!size) {
        free(held);
        return 0;
    }
    return cache_add(gl->cache, &key, held, size, destroy_kept) ? held->name : problem_out_of_memory(problem);
}

GLuint gl_object_get(struct gl *gl, const struct gl_object *object, struct problem *problem) {
    if (object->key)
        return get_kept(gl, object, problem);
    struct held_object *held =
        table_get(&gl->transients, &(struct held_key){object->address, object->part}, NULL);
    if (!held)
        return problem_out_of_memory(problem);
    if (!held->name)
        make_object(held, object, problem);
    return held->name;
}

void gl_drop_transients(struct gl *gl) {
    for (size_t i = 0; i < gl->transients.count; i++)
        delete_object(gl->transients.records[i]);
    arena_destroy(&gl->arena);
    gl->transients = TABLE_OF(&gl->arena, struct held_object, key);
}
