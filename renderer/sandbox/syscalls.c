#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "protocol/util/buffer.h"
#include "renderer/sandbox/layers.h"

// clang-format off
static const int always[] = {
    /* Memory. llvmpipe compiles shaders, so executable pages cannot be denied. */
    SCMP_SYS(brk), SCMP_SYS(mmap), SCMP_SYS(munmap), SCMP_SYS(mremap), SCMP_SYS(mprotect), SCMP_SYS(madvise),
    SCMP_SYS(sysinfo),
    /* Threads. */
    SCMP_SYS(futex), SCMP_SYS(rseq), SCMP_SYS(set_robust_list), SCMP_SYS(sched_yield),
    SCMP_SYS(sched_getaffinity), SCMP_SYS(getcpu), SCMP_SYS(getpid), SCMP_SYS(gettid), SCMP_SYS(exit),
    SCMP_SYS(exit_group),
    /* Signals and time. */
    SCMP_SYS(rt_sigaction), SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn), SCMP_SYS(restart_syscall),
    SCMP_SYS(clock_gettime), SCMP_SYS(gettimeofday), SCMP_SYS(time), SCMP_SYS(clock_nanosleep),
    SCMP_SYS(nanosleep), SCMP_SYS(getrandom),
    /* The socket to the server, blobs, and standard error. */
    SCMP_SYS(sendmsg), SCMP_SYS(recvmsg), SCMP_SYS(poll), SCMP_SYS(ppoll), SCMP_SYS(memfd_create),
    SCMP_SYS(pread64), SCMP_SYS(pwrite64), SCMP_SYS(fallocate), SCMP_SYS(fstat), SCMP_SYS(write),
    SCMP_SYS(writev), SCMP_SYS(close),
};

static const int for_gpu[] = {
    SCMP_SYS(read), SCMP_SYS(lseek), SCMP_SYS(ftruncate), SCMP_SYS(dup), SCMP_SYS(eventfd2),
    SCMP_SYS(getuid), SCMP_SYS(geteuid), SCMP_SYS(getgid), SCMP_SYS(getegid), SCMP_SYS(uname),
};

static const int for_opening[] = {
    SCMP_SYS(openat), SCMP_SYS(open), SCMP_SYS(newfstatat), SCMP_SYS(stat), SCMP_SYS(readlink),
    SCMP_SYS(readlinkat), SCMP_SYS(getdents64),
};
// clang-format on

/* Others, such as F_SETOWN, can reach other processes. */
static const int fcntl_commands[] = {F_GET_SEALS, F_ADD_SEALS, F_GETFD, F_SETFD, F_GETFL, F_DUPFD_CLOEXEC};

/* Each of these returns 0 if all went well. */
static int allow_each(scmp_filter_ctx filter, const int *calls, size_t count) {
    int error = 0;
    for (size_t i = 0; i < count; i++)
        error |= seccomp_rule_add(filter, SCMP_ACT_ALLOW, calls[i], 0);
    return error;
}

static int allow_if(scmp_filter_ctx filter, int call, struct scmp_arg_cmp condition) {
    return seccomp_rule_add(filter, SCMP_ACT_ALLOW, call, 1, condition);
}

static int allow_with_conditions(scmp_filter_ctx filter) {
    /* Threads, never processes. A filter cannot see clone3's flags, so the C library is sent back to clone.
     */
    int error = allow_if(filter, SCMP_SYS(clone), SCMP_A0(SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD));
    error |= seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
    error |= allow_if(filter, SCMP_SYS(prctl), SCMP_A0(SCMP_CMP_EQ, PR_SET_NAME, 0));
    /* abort, and fstat as the C library calls it. */
    error |= allow_if(filter, SCMP_SYS(tgkill), SCMP_A0(SCMP_CMP_EQ, (scmp_datum_t)getpid(), 0));
    error |= allow_if(filter, SCMP_SYS(newfstatat), SCMP_A3(SCMP_CMP_EQ, AT_EMPTY_PATH, 0));
    for (size_t i = 0; i < COUNT_OF(fcntl_commands); i++)
        error |= allow_if(filter, SCMP_SYS(fcntl), SCMP_A1(SCMP_CMP_EQ, (scmp_datum_t)fcntl_commands[i], 0));
    return error;
}

/* A driver's requests are told by their type byte. A terminal's are not among them: standard error may be
 * one. */
static int allow_driver_requests(scmp_filter_ctx filter) {
    static const char types[] = {'d' /* DRM */,    'b' /* DMA buffers */,      '>' /* fences */,
                                 'F' /* NVIDIA */, 'm' /* its mode setting */, 'G' /* WSL */};
    int error = 0;
    for (size_t i = 0; i < COUNT_OF(types); i++)
        error |= allow_if(filter, SCMP_SYS(ioctl),
                          SCMP_A1(SCMP_CMP_MASKED_EQ, _IOC_TYPEMASK << _IOC_TYPESHIFT,
                                  (scmp_datum_t)types[i] << _IOC_TYPESHIFT));
    return error;
}

/* Releases the filter. */
static bool load(scmp_filter_ctx filter, int error) {
    bool loaded = !error && seccomp_load(filter) == 0;
    seccomp_release(filter);
    return loaded;
}

bool syscalls_forbid_worst(void) {
    static const int worst[] = {SCMP_SYS(execve), SCMP_SYS(execveat), SCMP_SYS(ptrace),
                                SCMP_SYS(process_vm_readv), SCMP_SYS(process_vm_writev)};
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    if (!filter)
        return false;
    int error = seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), SCMP_SYS(socket), 1,
                                 SCMP_A0(SCMP_CMP_NE, AF_UNIX, 0));
    for (size_t i = 0; i < COUNT_OF(worst); i++)
        error |= seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), worst[i], 0);
    return load(filter, error);
}

bool syscalls_confine(bool gpu, bool open_files) {
    /* An error and not death: libraries probe for files and features, and do well without them. */
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    if (!filter)
        return false;
    int error = seccomp_attr_set(filter, SCMP_FLTATR_CTL_TSYNC, 1);
    error |= allow_each(filter, always, COUNT_OF(always));
    error |= allow_with_conditions(filter);
    if (gpu)
        error |= allow_each(filter, for_gpu, COUNT_OF(for_gpu)) | allow_driver_requests(filter);
    if (open_files)
        error |= allow_each(filter, for_opening, COUNT_OF(for_opening));
    return load(filter, error);
}
