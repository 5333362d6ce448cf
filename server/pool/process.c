#include "server/pool/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"

enum { MAX_VARIABLES = 128 };

/* A thread this much nicer than another gets a third as much of a core that they share. */
enum { NICENESS = 5 };

bool process_find_renderer(char path[PATH_MAX], struct problem *problem) {
    static const char *const places[] = {"", "/../libexec/porthole", "/../libexec", "/../lib/porthole"};
    char folder[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", folder, sizeof folder - 1) > 0 ? strrchr(folder, '/') : NULL;
    if (!slash)
        return problem_set(problem, 500, "cannot tell where this program is; is /proc mounted?");
    *slash = 0;
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (snprintf(path, PATH_MAX, "%s%s/porthole-renderer", folder, places[i]) < PATH_MAX &&
            access(path, X_OK) == 0)
            return true;
    return problem_set(problem, 500, "cannot find porthole-renderer in %s or in %s%s", folder, folder,
                       places[1]);
}

/* The rest of the environment may hold a token or a database's password. */
static bool is_for_renderer(const char *variable) {
    static const char *const prefixes[] = {
        "LD_LIBRARY_PATH=", "MESA_", "GALLIUM_", "GALLIVM_",       "LP_",  "LIBGL_",    "EGL_",
        "__EGL_",           "__GL",  "__NV",     "NVIDIA_",        "DRI_", "force_gl_", "ASAN_",
        "UBSAN_",           "LSAN_", "TSAN_",    "PORTHOLE_SIMD=",
    };
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(variable, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

/* Returns 0 or an error's number. */
static int spawn_with_socket(char *const arguments[], int socket, pid_t *pid) {
    char *variables[MAX_VARIABLES + 1] = {0};
    size_t count = 0;
    for (char **variable = environ; *variable && count < MAX_VARIABLES; variable++)
        if (is_for_renderer(*variable))
            variables[count++] = *variable;

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, socket, WIRE_RENDERER_FD);
    posix_spawn_file_actions_addclosefrom_np(&files, WIRE_RENDERER_FD + 1);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);

    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    /* In a group of its own it is spared Ctrl-C, and one call sets the priority of all its threads. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);

    int error = posix_spawn(pid, arguments[0], &files, &attributes, arguments, variables);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

bool process_spawn(const char *program, const char *device, pid_t *pid, int *socket,
                   struct problem *problem) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return problem_set(problem, 503, "cannot make a renderer's socket: %m");
    int error =
        spawn_with_socket((char *[]){(char *)program, "--device", (char *)device, NULL}, ends[1], pid);
    close(ends[1]);
    if (error) {
        close(ends[0]);
        errno = error;
        return problem_set(problem, 503, "cannot run %s: %m", program);
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    *socket = ends[0];
    return true;
}

void process_describe_exit(int status, char *text, size_t size) {
    const char *name = WIFSIGNALED(status) ? sigabbrev_np(WTERMSIG(status)) : NULL;
    if (name)
        snprintf(text, size, "was killed by SIG%s", name);
    else
        snprintf(text, size, "exited with status %d", WEXITSTATUS(status));
}

bool process_may_raise_priority(void) {
    int own = getpriority(PRIO_PROCESS, 0);
    struct rlimit limit;
    if (getrlimit(RLIMIT_NICE, &limit) == 0 && limit.rlim_cur >= (rlim_t)(20 - own))
        return true;
    return setpriority(PRIO_PROCESS, 0, own - 1) == 0 && setpriority(PRIO_PROCESS, 0, own) == 0;
}

void process_set_low_priority(pid_t pid, bool low) {
    setpriority(PRIO_PGRP, (id_t)pid, getpriority(PRIO_PROCESS, 0) + (low ? NICENESS : 0));
}

double process_cpu_seconds(pid_t pid) {
    clockid_t clock;
    struct timespec time = {0};
    if (clock_getcpuclockid(pid, &clock) == 0)
        clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

bool process_is_stopped(pid_t pid) {
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)pid, &info, WSTOPPED | WNOHANG | WNOWAIT) == 0 && info.si_pid == pid;
}
