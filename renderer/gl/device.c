#include "renderer/gl/device.h"

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES3/gl3.h>
#include <stdio.h>
#include <string.h>

#define MAX_DEVICES 32

static EGLDisplay display = EGL_NO_DISPLAY;
static EGLContext context = EGL_NO_CONTEXT;
static GLenum (*reset_status)(void);

static int find_devices(EGLDeviceEXT devices[MAX_DEVICES]) {
    PFNEGLQUERYDEVICESEXTPROC query = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    EGLint count = 0;
    return query && query(MAX_DEVICES, devices, &count) ? count : 0;
}

/* Only a hint: behind this device Mesa may put zink or d3d12, which draw on a card. */
static bool is_listed_as_software(EGLDeviceEXT device) {
    PFNEGLQUERYDEVICESTRINGEXTPROC query =
        (PFNEGLQUERYDEVICESTRINGEXTPROC)eglGetProcAddress("eglQueryDeviceStringEXT");
    const char *extensions = query ? query(device, EGL_EXTENSIONS) : NULL;
    return extensions && strstr(extensions, "EGL_MESA_device_software");
}

static bool is_software(const char *renderer) {
    static const char *const names[] = {"llvmpipe", "softpipe", "SwiftShader", "Microsoft Basic Render"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strstr(renderer, names[i]))
            return true;
    return false;
}

bool device_has_extension(const char *name) {
    GLint count = 0;
    glGetIntegerv(GL_NUM_EXTENSIONS, &count);
    for (GLint i = 0; i < count; i++)
        if (strcmp((const char *)glGetStringi(GL_EXTENSIONS, (GLuint)i), name) == 0)
            return true;
    return false;
}

static bool make_context(EGLDeviceEXT device) {
    static const EGLint robust[] = {EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
                                    EGL_LOSE_CONTEXT_ON_RESET_EXT, EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    const EGLint *const plain = robust + 2;
    display = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, NULL);
    if (display == EGL_NO_DISPLAY || !eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_ES_API))
        return false;
    context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, robust);
    if (context == EGL_NO_CONTEXT)
        context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, plain);
    if (context == EGL_NO_CONTEXT || !eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context))
        return false;
    const char *status = device_has_extension("GL_KHR_robustness")   ? "glGetGraphicsResetStatusKHR"
                         : device_has_extension("GL_EXT_robustness") ? "glGetGraphicsResetStatusEXT"
                                                                     : NULL;
    reset_status = status ? (GLenum(*)(void))eglGetProcAddress(status) : NULL;
    return true;
}

static bool try_device(EGLDeviceEXT handle, int index, struct gl_device *device) {
    *device = (struct gl_device){.index = index, .software = is_listed_as_software(handle)};
    if (!make_context(handle) || !device_has_extension("GL_EXT_color_buffer_float")) {
        device_close();
        return false;
    }
    snprintf(device->renderer, sizeof device->renderer, "%s", (const char *)glGetString(GL_RENDERER));
    snprintf(device->version, sizeof device->version, "%s", (const char *)glGetString(GL_VERSION));
    device->software = is_software(device->renderer);
    return true;
}

static bool open_card(EGLDeviceEXT *handles, int count, struct gl_device *device, struct warnings *warnings) {
    for (int i = 0; i < count; i++) {
        bool opened = try_device(handles[i], i, device);
        if (opened && !device->software)
            return true;
        device_close();
        if (!is_listed_as_software(handles[i]))
            warnings_add(warnings, "GPU %d was passed over: %s", i,
                         opened ? "it has only a software driver"
                                : "it cannot be opened (is this user in the group \"render\"?), or cannot "
                                  "run OpenGL ES 3 "
                                  "with floating-point targets");
    }
    return false;
}

static bool open_software(EGLDeviceEXT *handles, int count, struct gl_device *device) {
    for (int i = 0; i < count; i++)
        if (is_listed_as_software(handles[i]) && try_device(handles[i], i, device))
            return true;
    return false;
}

bool device_open(int choice, struct gl_device *device, struct warnings *warnings, struct problem *problem) {
    EGLDeviceEXT handles[MAX_DEVICES];
    int count = find_devices(handles);
    if (choice == GL_ANY_CARD)
        return open_card(handles, count, device, warnings) ||
               problem_set(problem, 500, "EGL offers no GPU that works");
    if (choice == GL_ANY_SOFTWARE)
        return open_software(handles, count, device) ||
               problem_set(
                   problem, 500,
                   "EGL has no device that runs OpenGL ES 3; install Mesa (on Debian, libegl-mesa0 and "
                   "libgl1-mesa-dri)");
    if (choice >= count)
        return problem_set(problem, 500,
                           "there is no device \"%d\"; use auto, cpu, gl or a number from `porthole devices`",
                           choice);
    return try_device(handles[choice], choice, device) ||
           problem_set(problem, 500, "device %d cannot run OpenGL ES 3 with floating-point targets", choice);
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
    reset_status = NULL;
}

/* The driver tells of a reset only until that is over. */
bool device_is_lost(void) {
    static bool lost;
    lost = lost || (reset_status && reset_status() != GL_NO_ERROR);
    return lost;
}

int device_list(struct gl_device *devices, int capacity) {
    EGLDeviceEXT handles[MAX_DEVICES];
    int count = find_devices(handles);
    if (count > capacity)
        count = capacity;
    for (int i = 0; i < count; i++)
        if (try_device(handles[i], i, &devices[i]))
            device_close();
    return count;
}
