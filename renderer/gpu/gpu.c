#include "renderer/gpu/gpu.h"

#include <EGL/egl.h>
#include <GLES2/gl2ext.h>
#include <string.h>

#include "renderer/gpu/geometry.h"

const float gpu_sample_positions[4][2] = {
    {0.375f, 0.125f}, {0.875f, 0.375f}, {0.125f, 0.625f}, {0.625f, 0.875f}};

bool gpu_has_extension(const char *name) {
    GLint count = 0;
    glGetIntegerv(GL_NUM_EXTENSIONS, &count);
    for (GLint i = 0; i < count; i++)
        if (strcmp((const char *)glGetStringi(GL_EXTENSIONS, (GLuint)i), name) == 0)
            return true;
    return false;
}

static int integer_of(GLenum name) {
    GLint value = 0;
    glGetIntegerv(name, &value);
    return value;
}

/* Depth is 1 at the near plane and 0 at the far one, where a float is finest. That keeps its precision even
 * over any range, provided that the driver does not first map it from -1. */
static bool start_depth_from_zero(void) {
    if (!gpu_has_extension("GL_EXT_clip_control"))
        return false;
    PFNGLCLIPCONTROLEXTPROC clip_control = (PFNGLCLIPCONTROLEXTPROC)eglGetProcAddress("glClipControlEXT");
    clip_control(GL_LOWER_LEFT_EXT, GL_ZERO_TO_ONE_EXT);
    return true;
}

void gpu_init(struct gpu *gpu, struct cache *cache) {
    const char *renderer = (const char *)glGetString(GL_RENDERER);
    *gpu = (struct gpu){
        .cache = cache,
        .software = strstr(renderer, "llvmpipe") || strstr(renderer, "softpipe"),
        .multisampling = integer_of(GL_MAX_SAMPLES) >= 4,
        .es_3_2 = integer_of(GL_MAJOR_VERSION) * 10 + integer_of(GL_MINOR_VERSION) >= 32,
        .depth_from_zero = start_depth_from_zero(),
        .max_anisotropy = 1,
        .max_texture_side = integer_of(GL_MAX_TEXTURE_SIZE),
        .max_texture_units = integer_of(GL_MAX_TEXTURE_IMAGE_UNITS),
    };
    /* On llvmpipe an anisotropic lookup costs five trilinear ones. */
    if (!gpu->software && gpu_has_extension("GL_EXT_texture_filter_anisotropic"))
        glGetFloatv(GL_MAX_TEXTURE_MAX_ANISOTROPY_EXT, &gpu->max_anisotropy);

    glGenBuffers(BLOCK_COUNT, gpu->blocks);
    glGenBuffers(1, &gpu->pixel_buffer);
    glDisable(GL_DITHER);
    glDepthFunc(GL_GEQUAL);
    glClearDepthf(0);
}

void gpu_destroy(struct gpu *gpu) {
    glDeleteBuffers(BLOCK_COUNT, gpu->blocks);
    glDeleteBuffers(1, &gpu->pixel_buffer);
    glDeleteSamplers(GPU_SAMPLER_KINDS, gpu->samplers);
}

void gpu_set_block(const struct gpu *gpu, enum block block, const void *data, size_t size) {
    glBindBufferBase(GL_UNIFORM_BUFFER, block, gpu->blocks[block]);
    glBufferData(GL_UNIFORM_BUFFER, (GLsizeiptr)size, data, GL_STREAM_DRAW);
}

void gpu_fill_screen(void) {
    geometry_unbind();
    glDisable(GL_CULL_FACE);
    /* Without blending or a depth test, llvmpipe compiles a second copy of the shader, for whole blocks. */
    bool plain = !glIsEnabled(GL_BLEND) && !glIsEnabled(GL_DEPTH_TEST);
    if (plain) {
        glEnable(GL_BLEND);
        glBlendEquation(GL_FUNC_ADD);
        glBlendFunc(GL_ONE, GL_ZERO);
    }
    glDrawArrays(GL_TRIANGLES, 0, 3);
    if (plain)
        glDisable(GL_BLEND);
}

bool gpu_check(struct problem *problem) {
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
