#include "renderer/gl/target.h"

#include <string.h>

#include "renderer/gl/state.h"

#define SAMPLES 4
#define NANOSECONDS_IN_SECOND 1000000000

static GLuint attach(const struct target_shape *shape, GLenum attachment, GLenum format) {
    GLuint name;
    if (shape->multisampled) {
        glGenRenderbuffers(1, &name);
        glBindRenderbuffer(GL_RENDERBUFFER, name);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, SAMPLES, format, shape->width, shape->height);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, name);
    } else {
        glGenTextures(1, &name);
        glBindTexture(GL_TEXTURE_2D, name);
        glTexStorage2D(GL_TEXTURE_2D, 1, format, shape->width, shape->height);
        glFramebufferTexture2D(GL_FRAMEBUFFER, attachment, GL_TEXTURE_2D, name, 0);
    }
    return name;
}

static void target_destroy(struct target *target) {
    GLuint attachments[] = {target->color, target->depth};
    glDeleteFramebuffers(1, &target->framebuffer);
    if (target->shape.multisampled)
        glDeleteRenderbuffers(2, attachments);
    else
        glDeleteTextures(2, attachments);
    *target = (struct target){0};
}

static bool target_init(struct target *target, const struct target_shape *shape, struct problem *problem) {
    *target = (struct target){.shape = *shape};
    glGenFramebuffers(1, &target->framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
    if (shape->color)
        target->color = attach(shape, GL_COLOR_ATTACHMENT0, shape->color);
    if (shape->depth)
        target->depth = attach(shape, GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F);

    bool complete = gl_check(problem) &&
                    (glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE ||
                     problem_set(problem, 500, "the driver cannot draw to %d by %d pixels of format 0x%04x",
                                 shape->width, shape->height, shape->color));
    if (!complete)
        target_destroy(target);
    return complete;
}

static size_t target_bytes(const struct target *target) {
    const struct target_shape *shape = &target->shape;
    size_t color = shape->color == GL_RGBA16F ? 8 : shape->color ? 4 : 0;
    size_t sample = color + (shape->depth ? 4 : 0);
    return (size_t)shape->width * shape->height * sample * (shape->multisampled ? SAMPLES : 1);
}

void target_copy(const struct target *from, const struct target *to) {
    int width = from->shape.width, height = from->shape.height;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to->framebuffer);
    glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, to->framebuffer);
}

/* A GPU writes to a pixel buffer directly, and the fence lets this thread sleep meanwhile. */
bool target_read(const struct target *target, int rows, GLenum type, GLuint pixel_buffer, void *pixels) {
    GLsizeiptr size = (GLsizeiptr)target->shape.width * rows * (type == GL_FLOAT ? 16 : 4);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, target->framebuffer);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, pixel_buffer);
    glBufferData(GL_PIXEL_PACK_BUFFER, size, NULL, GL_STREAM_READ);
    glReadPixels(0, 0, target->shape.width, rows, GL_RGBA, type, NULL);
    GLsync done = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
    while (glClientWaitSync(done, GL_SYNC_FLUSH_COMMANDS_BIT, NANOSECONDS_IN_SECOND) == GL_TIMEOUT_EXPIRED)
        continue;
    glDeleteSync(done);
    const void *mapped = glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, size, GL_MAP_READ_BIT);
    if (mapped)
        memcpy(pixels, mapped, (size_t)size);
    bool whole = mapped && glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    return whole;
}

const struct target *target_pool_find(struct target_pool *pool, const struct target_shape *shape) {
    for (int i = 0; i < TARGET_POOL_SIZE; i++) {
        if (memcmp(&pool->targets[i].shape, shape, sizeof *shape) == 0) {
            pool->last_used[i] = ++pool->clock;
            return &pool->targets[i];
        }
    }
    return NULL;
}

const struct target *target_pool_get(struct target_pool *pool, const struct target_shape *shape,
                                     struct problem *problem) {
    const struct target *found = target_pool_find(pool, shape);
    if (found)
        return found;
    int oldest = 0;
    for (int i = 1; i < TARGET_POOL_SIZE; i++)
        if (pool->last_used[i] < pool->last_used[oldest])
            oldest = i;
    target_destroy(&pool->targets[oldest]);
    pool->last_used[oldest] = ++pool->clock;
    return target_init(&pool->targets[oldest], shape, problem) ? &pool->targets[oldest] : NULL;
}

void target_pool_trim(struct target_pool *pool, size_t bytes) {
    for (int i = 0; i < TARGET_POOL_SIZE; i++) {
        size_t this_and_newer = 0;
        for (int j = 0; j < TARGET_POOL_SIZE; j++)
            if (pool->last_used[j] >= pool->last_used[i])
                this_and_newer += target_bytes(&pool->targets[j]);
        if (this_and_newer > bytes) {
            target_destroy(&pool->targets[i]);
            pool->last_used[i] = 0;
        }
    }
}
