#include "renderer/gpu/target.h"

#include <GLES3/gl32.h>
#include <string.h>
#include <sys/param.h>

#define SAMPLES 4
#define NANOSECONDS_IN_SECOND 1000000000

struct region region_union(struct region a, struct region b) {
    if (region_is_empty(a) || region_is_empty(b))
        return region_is_empty(a) ? b : a;
    int x = MIN(a.x, b.x), y = MIN(a.y, b.y);
    return (struct region){x, y, MAX(a.x + a.width, b.x + b.width) - x,
                           MAX(a.y + a.height, b.y + b.height) - y};
}

struct region region_intersection(struct region a, struct region b) {
    int x = MAX(a.x, b.x), y = MAX(a.y, b.y);
    struct region common = {x, y, MIN(a.x + a.width, b.x + b.width) - x,
                            MIN(a.y + a.height, b.y + b.height) - y};
    return region_is_empty(common) ? (struct region){0} : common;
}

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

bool target_init(struct target *target, const struct target_shape *shape, struct problem *problem) {
    *target = (struct target){.shape = *shape};
    glGenFramebuffers(1, &target->framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
    if (shape->color)
        target->color = attach(shape, GL_COLOR_ATTACHMENT0, shape->color);
    if (shape->depth)
        target->depth = attach(shape, GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F);

    bool complete = gpu_check(problem) &&
                    (glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE ||
                     problem_set(problem, 500, "the driver cannot draw to %d by %d pixels of format 0x%04x",
                                 shape->width, shape->height, shape->color));
    if (!complete)
        target_destroy(target);
    return complete;
}

void target_destroy(struct target *target) {
    GLuint attachments[] = {target->color, target->depth};
    glDeleteFramebuffers(1, &target->framebuffer);
    if (target->shape.multisampled)
        glDeleteRenderbuffers(2, attachments);
    else
        glDeleteTextures(2, attachments);
    *target = (struct target){0};
}

size_t target_bytes(const struct target *target) {
    const struct target_shape *shape = &target->shape;
    size_t color = shape->color == GL_RGBA32F ? 16 : shape->color == GL_RGBA16F ? 8 : shape->color ? 4 : 0;
    size_t sample = color + (shape->depth ? 4 : 0);
    return (size_t)shape->width * shape->height * sample * (shape->multisampled ? SAMPLES : 1);
}

void target_bind(const struct target *target) {
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
    glViewport(0, 0, target->shape.width, target->shape.height);
    glDisable(GL_BLEND);
    glDepthMask(GL_TRUE);
    if (target->depth)
        glEnable(GL_DEPTH_TEST);
    else
        glDisable(GL_DEPTH_TEST);
}

void target_begin(const struct target *target, const float color[4]) {
    target_bind(target);
    if (color)
        glClearColor(color[0], color[1], color[2], color[3]);
    glClear((color ? GL_COLOR_BUFFER_BIT : 0) | (target->depth ? GL_DEPTH_BUFFER_BIT : 0));
}

void target_clear_from(const struct target *target, const struct target *blank, struct region region,
                       bool color) {
    const GLuint from[] = {blank->depth, blank->color}, to[] = {target->depth, target->color};
    for (int y = region.y; y < region.y + region.height; y += blank->shape.height)
        for (int i = 0; i <= color; i++)
            glCopyImageSubData(from[i], GL_RENDERBUFFER, 0, 0, 0, 0, to[i], GL_RENDERBUFFER, 0, region.x, y,
                               0, region.width, MIN(blank->shape.height, region.y + region.height - y), 1);
}

void target_fill_region(struct region region) {
    if (region_is_empty(region))
        return;
    glEnable(GL_SCISSOR_TEST);
    glScissor(region.x, region.y, region.width, region.height);
    gpu_fill_screen();
    glDisable(GL_SCISSOR_TEST);
}

void target_resolve(const struct target *from, const struct target *to, struct region region) {
    int right = region.x + region.width, top = region.y + region.height;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to->framebuffer);
    glBlitFramebuffer(region.x, region.y, right, top, region.x, region.y, right, top, GL_COLOR_BUFFER_BIT,
                      GL_NEAREST);
}

void target_write_depth(const struct target *target, struct region region, const float *depths,
                        size_t stride) {
    glBindTexture(GL_TEXTURE_2D, target->depth);
    glPixelStorei(GL_UNPACK_ROW_LENGTH, (GLint)stride);
    glTexSubImage2D(GL_TEXTURE_2D, 0, region.x, region.y, region.width, region.height, GL_DEPTH_COMPONENT,
                    GL_FLOAT, depths);
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
}

/* A GPU writes to a pixel buffer directly, and the fence lets this thread sleep meanwhile. */
static bool read_through_buffer(const struct gpu *gpu, struct region region, GLenum type, size_t pixel_size,
                                uint8_t *pixels, size_t stride) {
    size_t row = region.width * pixel_size;
    glBindBuffer(GL_PIXEL_PACK_BUFFER, gpu->pixel_buffer);
    glBufferData(GL_PIXEL_PACK_BUFFER, (GLsizeiptr)(row * region.height), NULL, GL_STREAM_READ);
    glPixelStorei(GL_PACK_ROW_LENGTH, 0);
    glReadPixels(region.x, region.y, region.width, region.height, GL_RGBA, type, NULL);
    GLsync done = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
    while (glClientWaitSync(done, GL_SYNC_FLUSH_COMMANDS_BIT, NANOSECONDS_IN_SECOND) == GL_TIMEOUT_EXPIRED)
        continue;
    glDeleteSync(done);

    const uint8_t *mapped =
        glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, (GLsizeiptr)(row * region.height), GL_MAP_READ_BIT);
    for (int y = 0; mapped && y < region.height; y++)
        memcpy(pixels + y * stride, mapped + y * row, row);
    bool whole = mapped && glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    return whole;
}

void target_read(const struct gpu *gpu, const struct target *target, struct region region, GLenum type,
                 void *pixels) {
    if (region_is_empty(region))
        return;
    size_t pixel_size = type == GL_FLOAT ? 4 * sizeof(float) : 4, stride = target->shape.width * pixel_size;
    uint8_t *first = (uint8_t *)pixels + region.y * stride + region.x * pixel_size;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, target->framebuffer);
    if (!gpu->software && read_through_buffer(gpu, region, type, pixel_size, first, stride))
        return;
    glPixelStorei(GL_PACK_ROW_LENGTH, target->shape.width);
    glReadPixels(region.x, region.y, region.width, region.height, GL_RGBA, type, first);
}

static bool same_shape(const struct target_shape *a, const struct target_shape *b) {
    return a->width == b->width && a->height == b->height && a->color == b->color && a->depth == b->depth &&
           a->multisampled == b->multisampled && digest_equal(&a->content, &b->content);
}

const struct target *target_pool_find(struct target_pool *pool, const struct target_shape *shape) {
    for (int i = 0; i < TARGET_POOL_SIZE; i++) {
        if (same_shape(&pool->targets[i].shape, shape)) {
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
