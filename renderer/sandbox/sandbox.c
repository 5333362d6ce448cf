#include "renderer/sandbox/sandbox.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "protocol/files/code_pages.h"
#include "protocol/limits.h"
#include "renderer/sandbox/layers.h"

#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || __has_feature(address_sanitizer) ||     \
    __has_feature(thread_sanitizer)
static const bool sanitized = true;
#else
static const bool sanitized = false;
#endif

/* A blob's descriptor is closed as soon as it is mapped, so this is mostly for a GPU's buffers and fences. */
enum { MAX_DESCRIPTORS = 1024 };

static bool lower_limit(int resource, rlim_t most) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0)
        return false;
    limit.rlim_cur = limit.rlim_max = limit.rlim_cur < most ? limit.rlim_cur : most;
    return setrlimit(resource, &limit) == 0;
}

static bool lower_limits(bool gpu) {
    /* So that a reply that is too large fails to be written, and does not kill. */
    signal(SIGXFSZ, SIG_IGN);
    /* A GPU's driver reserves address space by the hundred gigabytes. */
    return lower_limit(RLIMIT_CORE, 0) && lower_limit(RLIMIT_NOFILE, MAX_DESCRIPTORS) &&
           lower_limit(RLIMIT_FSIZE, LIMIT_REPLY_BYTES) &&
           lower_limit(RLIMIT_DATA, LIMIT_RENDERER_HEAP_BYTES) &&
           (gpu || lower_limit(RLIMIT_AS, LIMIT_RENDERER_ADDRESS_BYTES));
}

/* When the machine runs out of memory, a renderer should die and the server should not. */
static bool volunteer_for_oom_killer(void) {
    int fd = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool written = write(fd, "900", 3) == 3;
    close(fd);
    return written;
}

/* For a server that was started as root. */
static void drop_capabilities(void) {
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    syscall(SYS_capset, &header, none);
}

static bool machine_has_gpu(void) {
    return access("/dev/dri", F_OK) == 0 || access("/dev/nvidiactl", F_OK) == 0 ||
           access("/dev/dxg", F_OK) == 0;
}

void sandbox_enter(bool may_use_gpu, const char *modules, struct renderer_info *info) {
    if (sanitized)
        return;
    bool gpu = may_use_gpu && machine_has_gpu();
    volunteer_for_oom_killer();
    info->rlimits = lower_limits(gpu);
    drop_capabilities();
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0)
        return;
    info->landlock = landlock_confine(gpu, modules);
    syscalls_forbid_worst();
}

void sandbox_lock(bool gpu, struct renderer_info *info) {
    /* iconv opens its tables on first use. */
    code_pages_load();
    /* Some drivers open their device again while they draw. */
    info->seccomp = !sanitized && syscalls_confine(gpu, gpu && info->landlock);
}
