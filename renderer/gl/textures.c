#include "renderer/gl/textures.h"

#include <GLES2/gl2ext.h>
#include <sys/param.h>

static size_t upload(GLuint name, const struct gl_object *object) {
    static const struct {
        GLenum internal, format, type;
    } formats[] = {
        [TEXELS_SRGB] = {GL_SRGB8_ALPHA8, GL_RGBA, GL_UNSIGNED_BYTE},
        [TEXELS_DATA] = {GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE},
        [TEXELS_RADIANCE] = {GL_RGB9_E5, GL_RGB, GL_UNSIGNED_INT_5_9_9_9_REV},
    };
    const struct texels *texels = &((const struct texture *)object->address)->texels;
    glBindTexture(GL_TEXTURE_2D, name);
    glTexStorage2D(GL_TEXTURE_2D, texels->level_count, formats[texels->format].internal, texels->width,
                   texels->height);
    for (int level = 0; level < texels->level_count; level++)
        glTexSubImage2D(GL_TEXTURE_2D, level, 0, 0, halved(texels->width, level),
                        halved(texels->height, level), formats[texels->format].format,
                        formats[texels->format].type, texels->data + texels->offsets[level]);
    return texels_bytes(texels);
}

static GLuint sampler_for(struct gl *gl, const struct sampler *how) {
    static const GLint wraps[] = {
        [WRAP_REPEAT] = GL_REPEAT, [WRAP_CLAMP] = GL_CLAMP_TO_EDGE, [WRAP_MIRROR] = GL_MIRRORED_REPEAT};
    static const GLint filters[][4] = {[FILTER_LINEAR] = {GL_LINEAR, GL_LINEAR_MIPMAP_NEAREST,
                                                          GL_LINEAR_MIPMAP_LINEAR, GL_LINEAR_MIPMAP_LINEAR},
                                       [FILTER_NEAREST] = {GL_NEAREST, GL_NEAREST_MIPMAP_NEAREST,
                                                           GL_NEAREST_MIPMAP_LINEAR,
                                                           GL_NEAREST_MIPMAP_LINEAR}};
    GLuint *sampler =
        &gl->samplers[(((how->wrap_u * 3 + how->wrap_v) * 2 + how->magnify) * 2 + how->minify) * 4 +
                      how->mipmaps];
    if (*sampler)
        return *sampler;
    glGenSamplers(1, sampler);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_S, wraps[how->wrap_u]);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_T, wraps[how->wrap_v]);
    glSamplerParameteri(*sampler, GL_TEXTURE_MAG_FILTER, filters[how->magnify][MIPMAPS_NONE]);
    glSamplerParameteri(*sampler, GL_TEXTURE_MIN_FILTER, filters[how->minify][how->mipmaps]);
    if (how->mipmaps == MIPMAPS_ANISOTROPIC && gl->max_anisotropy > 1)
        glSamplerParameterf(*sampler, GL_TEXTURE_MAX_ANISOTROPY_EXT, MIN(gl->max_anisotropy, MAX_ANISOTROPY));
    return *sampler;
}

GLuint sampler_plain(struct gl *gl, enum texture_filter filter, enum mipmaps mipmaps) {
    return sampler_for(gl, &(struct sampler){NULL, WRAP_CLAMP, WRAP_CLAMP, filter, filter, mipmaps});
}

GLuint sampler_shadow(struct gl *gl) {
    GLuint *sampler = &gl->samplers[SAMPLER_KINDS - 1];
    if (*sampler)
        return *sampler;
    glGenSamplers(1, sampler);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    glSamplerParameteri(*sampler, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    glSamplerParameteri(*sampler, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    glSamplerParameteri(*sampler, GL_TEXTURE_COMPARE_FUNC, GL_GEQUAL);
    return *sampler;
}

bool binding_for(struct binding *binding, struct gl *gl, const struct sampler *sampler,
                 struct problem *problem) {
    const struct texture *texture = sampler->texture;
    struct gl_object object = {
        digest_is_zero(&texture->key) ? NULL : &texture->key, texture, 0, true, upload, NULL};
    *binding = (struct binding){gl_object_get(gl, &object, problem), sampler_for(gl, sampler)};
    return binding->texture != 0;
}

bool binding_for_table(struct binding *binding, struct gl *gl, const struct texture *texture,
                       struct problem *problem) {
    *binding = (struct binding){0};
    return !texture || binding_for(binding, gl,
                                   &(struct sampler){texture, WRAP_CLAMP, WRAP_CLAMP, FILTER_LINEAR,
                                                     FILTER_LINEAR, MIPMAPS_NONE},
                                   problem);
}

void binding_use(int unit, struct binding binding) {
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(GL_TEXTURE_2D, binding.texture);
    glBindSampler(unit, binding.sampler);
}
