/* A child confines itself as a renderer does, tries what it should no longer be able to, and exits with the
 * number of the first thing that went otherwise. What the kernel or the build lacks is skipped. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "protocol/ipc/blob.h"
#include "protocol/limits.h"
#include "renderer/sandbox/sandbox.h"

enum { NOT_IN_FORCE = 255 };

static char own_file[] = "/tmp/porthole-sandbox-XXXXXX";

#define REQUIRE(condition)                                                                                   \
    if (!(condition))                                                                                        \
    _exit(__LINE__)

static void in_child(void (*attempt)(struct renderer_info *info)) {
    close(mkstemp(own_file));
    pid_t child = fork();
    if (child == 0) {
        struct renderer_info info = {.software = true};
        sandbox_enter(false, NULL, &info);
        attempt(&info);
        _exit(0);
    }
    int status;
    waitpid(child, &status, 0);
    unlink(own_file);
    if (WEXITSTATUS(status) == NOT_IN_FORCE)
        cr_skip_test("not in force here");
    cr_assert_eq(status, 0, "line %d failed, or signal %d came", WEXITSTATUS(status), WTERMSIG(status));
}

static void use_memory(struct renderer_info *info) {
    if (!info->rlimits)
        _exit(NOT_IN_FORCE);
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    REQUIRE(mmap(NULL, 64 * MIB, PROT_WRITE, flags, -1, 0) != MAP_FAILED);
    REQUIRE(mmap(NULL, LIMIT_RENDERER_HEAP_BYTES + 1, PROT_WRITE, flags, -1, 0) == MAP_FAILED);
    struct blob_writer reply = {0};
    REQUIRE(blob_writer_patch(&reply, LIMIT_REPLY_BYTES - 1, "x", 1));
    REQUIRE(!blob_writer_patch(&reply, LIMIT_REPLY_BYTES, "x", 1));
}

Test(sandbox, limits_bound_the_heap_and_the_reply) {
    in_child(use_memory);
}

static void use_files(struct renderer_info *info) {
    if (!info->landlock)
        _exit(NOT_IN_FORCE);
    REQUIRE(open("/usr/lib", O_RDONLY) >= 0);
    REQUIRE(open(own_file, O_RDONLY) < 0 && errno == EACCES);
    REQUIRE(open(own_file, O_WRONLY) < 0 && errno == EACCES);
    REQUIRE(unlink(own_file) < 0 && errno == EACCES);
    REQUIRE(execl("/bin/false", "false", (char *)NULL) < 0);
}

Test(sandbox, landlock_leaves_only_the_libraries) {
    in_child(use_files);
}

static pthread_barrier_t locked;

static void *make_socket_later(void *unused) {
    pthread_barrier_wait(&locked);
    REQUIRE(socket(AF_UNIX, SOCK_STREAM, 0) < 0 && errno == EPERM);
    return unused;
}

static void *do_nothing(void *unused) {
    return unused;
}

static void use_system_calls(struct renderer_info *info) {
    pid_t parent = getppid();
    pthread_t earlier, later;
    pthread_barrier_init(&locked, NULL, 2);
    REQUIRE(pthread_create(&earlier, NULL, make_socket_later, NULL) == 0);
    sandbox_lock(false, info);
    if (!info->seccomp)
        _exit(NOT_IN_FORCE);
    pthread_barrier_wait(&locked);
    pthread_join(earlier, NULL);
    REQUIRE(socket(AF_INET, SOCK_STREAM, 0) < 0 && errno == EPERM);
    REQUIRE(open("/usr/lib", O_RDONLY) < 0 && errno == EPERM);
    REQUIRE(fork() < 0 && errno == EPERM);
    REQUIRE(execl("/bin/false", "false", (char *)NULL) < 0 && errno == EPERM);
    REQUIRE(kill(parent, 0) < 0 && errno == EPERM);

    REQUIRE(pthread_create(&later, NULL, do_nothing, NULL) == 0);
    struct blob *blob = blob_create((struct span){(const uint8_t *)"x", 1}, NULL);
    REQUIRE(blob && blob_adopt(blob->fd, 1));
}

Test(sandbox, seccomp_binds_every_thread_and_leaves_what_jobs_need) {
    in_child(use_system_calls);
}
