#include <fcntl.h>
#include <glob.h>
#include <linux/landlock.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "protocol/util/buffer.h"
#include "renderer/sandbox/layers.h"

/* The kernel's landlock_ruleset_attr as of version 6. Debian 12's header knows only the first field. */
struct ruleset {
    uint64_t files, network, scopes;
};

/* Each version adds rights, as the next bits of a mask. Naming one that the kernel lacks is an error. */
static const struct {
    int files, network, scopes;
} right_counts[] = {
    [1] = {13, 0, 0}, [2] = {14, 0, 0}, /* moving files */
    [3] = {15, 0, 0},                   /* truncating them */
    [4] = {15, 2, 0},                   /* binding and connecting TCP */
    [5] = {15, 2, 0},                   /* its new right, ioctl on devices, is left to seccomp */
    [6] = {15, 2, 2},                   /* abstract sockets and signals */
};

enum {
    READ = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR,
    READ_WRITE = READ | LANDLOCK_ACCESS_FS_WRITE_FILE,
};

static const struct {
    const char *pattern;
    unsigned access;
    bool for_gpu;
} places[] = {
    {"/usr", READ, false},
    {"/lib*", READ, false},
    {"/etc/ld.so.cache", READ, false},
    {"/etc/glvnd", READ, false},
    {"/etc/drirc", READ, false},
    {"/proc/cpuinfo", READ, false},
    {"/sys/devices/system/cpu", READ, false},
    {"/dev/dri", READ_WRITE, true},
    {"/dev/nvidia*", READ_WRITE, true},
    {"/dev/dxg", READ_WRITE, true},
    {"/etc/egl", READ, true},
    {"/opt/amdgpu*", READ, true},
    {"/opt/nvidia", READ, true},
    {"/run/opengl-driver", READ, true},
    {"/proc/driver/nvidia", READ, true},
    {"/proc/modules", READ, true},
    {"/sys", READ, true},
};

/* Lists of places where an administrator has put a driver. */
static const char *const search_paths[] = {"LD_LIBRARY_PATH", "LIBGL_DRIVERS_PATH",
                                           "__EGL_VENDOR_LIBRARY_DIRS", "__EGL_VENDOR_LIBRARY_FILENAMES"};

/* A path that does not exist needs no rule. */
static void allow_path(int ruleset, const char *path, unsigned access) {
    int fd = open(path, O_PATH | O_CLOEXEC);
    if (fd < 0)
        return;
    struct stat status;
    if (fstat(fd, &status) == 0 && !S_ISDIR(status.st_mode))
        access &= ~LANDLOCK_ACCESS_FS_READ_DIR;
    struct landlock_path_beneath_attr rule = {.allowed_access = access, .parent_fd = fd};
    syscall(SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
    close(fd);
}

static void allow_pattern(int ruleset, const char *pattern, unsigned access) {
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        allow_path(ruleset, found.gl_pathv[i], access);
    globfree(&found);
}

static void allow_search_path(int ruleset, const char *variable) {
    const char *value = getenv(variable);
    char *paths = value ? strdup(value) : NULL;
    for (char *rest = paths; rest;)
        allow_path(ruleset, strsep(&rest, ":"), READ);
    free(paths);
}

static uint64_t low_bits(int count) {
    return (UINT64_C(1) << count) - 1;
}

int landlock_confine(bool gpu, const char *modules) {
    int version = (int)syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
    if (version < 1)
        return 0;
    size_t known = (size_t)version < COUNT_OF(right_counts) ? (size_t)version : COUNT_OF(right_counts) - 1;
    struct ruleset denied = {low_bits(right_counts[known].files), low_bits(right_counts[known].network),
                             low_bits(right_counts[known].scopes)};
    int ruleset = (int)syscall(SYS_landlock_create_ruleset, &denied, sizeof denied, 0);
    if (ruleset < 0)
        return 0;
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (gpu || !places[i].for_gpu)
            allow_pattern(ruleset, places[i].pattern, places[i].access);
    for (size_t i = 0; i < COUNT_OF(search_paths); i++)
        allow_search_path(ruleset, search_paths[i]);
    if (modules)
        allow_pattern(ruleset, modules, READ);
    bool confined = syscall(SYS_landlock_restrict_self, ruleset, 0) == 0;
    close(ruleset);
    return confined ? version : 0;
}
