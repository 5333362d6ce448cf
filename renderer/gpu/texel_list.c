#include "renderer/gpu/texel_list.h"

#include <GLES3/gl32.h>

#define TEXEL_BYTES 16

void *texel_list_map(struct texel_list *list, size_t count) {
    if (count > list->capacity) {
        texel_list_trim(list, 0);
        list->capacity = count + count / 4;
        glGenBuffers(1, &list->buffer);
        glGenTextures(1, &list->texture);
        glBindBuffer(GL_TEXTURE_BUFFER, list->buffer);
        glBufferData(GL_TEXTURE_BUFFER, (GLsizeiptr)(list->capacity * TEXEL_BYTES), NULL, GL_STREAM_DRAW);
    }
    glBindBuffer(GL_TEXTURE_BUFFER, list->buffer);
    void *texels = glMapBufferRange(GL_TEXTURE_BUFFER, 0, (GLsizeiptr)(count * TEXEL_BYTES),
                                    GL_MAP_WRITE_BIT | GL_MAP_UNSYNCHRONIZED_BIT);
    if (!texels)
        texel_list_trim(list, 0);
    return texels;
}

void texel_list_bind(const struct texel_list *list, int unit) {
    glUnmapBuffer(GL_TEXTURE_BUFFER);
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(GL_TEXTURE_BUFFER, list->texture);
    glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA32UI, list->buffer);
}

void texel_list_trim(struct texel_list *list, size_t bytes) {
    if (list->capacity * TEXEL_BYTES <= bytes)
        return;
    glDeleteTextures(1, &list->texture);
    glDeleteBuffers(1, &list->buffer);
    *list = (struct texel_list){0};
}
