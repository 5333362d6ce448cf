#include "renderer/gpu/device.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/gpu/gpu.h"

#define MAX_DEVICES 32

static EGLDisplay display = EGL_NO_DISPLAY;
static EGLContext context = EGL_NO_CONTEXT;

static int find_devices(EGLDeviceEXT devices[MAX_DEVICES]) {
    PFNEGLQUERYDEVICESEXTPROC query = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    EGLint count = 0;
    return query && query(MAX_DEVICES, devices, &count) ? count : 0;
}

static bool is_software(EGLDeviceEXT device) {
    PFNEGLQUERYDEVICESTRINGEXTPROC query =
        (PFNEGLQUERYDEVICESTRINGEXTPROC)eglGetProcAddress("eglQueryDeviceStringEXT");
    const char *extensions = query ? query(device, EGL_EXTENSIONS) : NULL;
    return extensions && strstr(extensions, "EGL_MESA_device_software");
}

static bool make_context(EGLDeviceEXT device) {
    static const EGLint attributes[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    display = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, NULL);
    if (display == EGL_NO_DISPLAY || !eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_ES_API))
        return false;
    context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes);
    return context != EGL_NO_CONTEXT && eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
}

static bool try_device(EGLDeviceEXT device, int index, struct device_info *info) {
    *info = (struct device_info){.index = index, .software = is_software(device)};
    if (!make_context(device) || !gpu_has_extension("GL_EXT_color_buffer_float")) {
        device_close();
        return false;
    }
    snprintf(info->renderer, sizeof info->renderer, "%s", (const char *)glGetString(GL_RENDERER));
    snprintf(info->version, sizeof info->version, "%s", (const char *)glGetString(GL_VERSION));
    return true;
}

static bool try_kind(EGLDeviceEXT *devices, int count, bool software, struct device_info *info) {
    for (int i = 0; i < count; i++)
        if (is_software(devices[i]) == software && try_device(devices[i], i, info))
            return true;
    return false;
}

bool device_open(const char *choice, struct device_info *info, struct problem *problem) {
    EGLDeviceEXT devices[MAX_DEVICES];
    int count = find_devices(devices);
    bool any = strcmp(choice, "auto") == 0;
    if (any || strcmp(choice, "cpu") == 0)
        return (any && try_kind(devices, count, false, info)) || try_kind(devices, count, true, info) ||
               problem_set(problem, 500,
                           "EGL has no device that runs OpenGL ES 3; to draw without a GPU, install Mesa "
                           "(on Debian, libegl-mesa0 and libgl1-mesa-dri)");

    char *end;
    long index = strtol(choice, &end, 10);
    if (end == choice || *end || index < 0 || index >= count)
        return problem_set(problem, 500,
                           "there is no device \"%s\"; use auto, cpu or a number from `porthole devices`",
                           choice);
    return try_device(devices[index], (int)index, info) ||
           problem_set(problem, 500, "device %ld cannot run OpenGL ES 3 with floating-point targets", index);
}

void device_close(void) {
    if (display == EGL_NO_DISPLAY)
        return;
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    if (context != EGL_NO_CONTEXT)
        eglDestroyContext(display, context);
    eglTerminate(display);
    display = EGL_NO_DISPLAY;
    context = EGL_NO_CONTEXT;
}

int device_list(struct device_info *devices, int capacity) {
    EGLDeviceEXT found[MAX_DEVICES];
    int count = find_devices(found);
    if (count > capacity)
        count = capacity;
    for (int i = 0; i < count; i++)
        if (try_device(found[i], i, &devices[i]))
            device_close();
    return count;
}
