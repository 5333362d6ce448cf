/* porthole-renderer: confines itself, opens a device, and then does one job after another for the server that
 * started it. */
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"
#include "protocol/limits.h"
#include "protocol/util/clock.h"
#include "protocol/util/cores.h"
#include "renderer/jobs/jobs.h"
#include "renderer/modules.h"
#include "renderer/painter.h"
#include "renderer/sandbox/sandbox.h"
#include "renderer/util/build_id.h"

/* Free memory goes back to the system after so long with no job, and so often while there is no rest. */
enum { IDLE_MILLISECONDS = 1000, BUSY_TRIM_SECONDS = 5 };

static void tune_libraries(void) {
    /* A shader cache on disk would need files, and would let one renderer poison the others. */
    setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
    char threads[16];
    snprintf(threads, sizeof threads, "%d", cores_available());
    setenv("LP_NUM_THREADS", threads, 0);

    /* Every job allocates much the same buffers. Keeping them in the heap saves faulting their pages in
     * again, and wait_for_job gives them back from time to time. */
    mallopt(M_MMAP_THRESHOLD, 16 * MIB);
    mallopt(M_TRIM_THRESHOLD, 64 * MIB);
    mallopt(M_ARENA_MAX, 1);
}

/* Mesa leaks a little when it is unloaded, which a sanitizer would report at an ordinary exit. */
static void list_devices(void) {
    _exit(device_print_all() ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool check_card(struct painter *painter, const char *device_choice, struct message_ready *ready) {
    struct problem failure = {0};
    if (ready->info.software || painter_test(painter, &failure))
        return true;
    if (strcmp(device_choice, "auto") != 0)
        return problem_set(&ready->problem, 500, "%s cannot draw once it is confined: %s",
                           ready->info.renderer, failure.detail);
    warnings_add(&ready->warnings, "the GPU %s was passed over, as it cannot draw once it is confined: %s",
                 ready->info.renderer, failure.detail);
    device_fall_back(&painter->device, &ready->info);
    return true;
}

static bool start(struct renderer *renderer, const char *device_choice, const struct message_start *settings,
                  struct message_ready *ready) {
    struct renderer_info *info = &ready->info;
    if (settings->version != MESSAGE_VERSION)
        return problem_set(&ready->problem, 500, "porthole and porthole-renderer are of different versions");

    modules_load(settings->modules);
    info->build = build_id();
    if (!renderer_init(renderer, WIRE_RENDERER_FD, settings, &ready->problem) ||
        !device_choose(&renderer->painter->device, device_choice, &renderer->cache, info, &ready->warnings,
                       &ready->problem))
        return false;
    ready->modules = modules_settled();
    sandbox_lock(renderer->painter->device.on_card, info);
    return check_card(renderer->painter, device_choice, ready);
}

static bool receive(enum message_type type, struct message *message) {
    int fd;
    return wire_receive(WIRE_RENDERER_FD, message, &fd) == WIRE_MESSAGE && message->type == type;
}

/* Returns the time. */
static double trim_heap(void) {
    malloc_trim(0);
    return clock_seconds();
}

static bool wait_for_job(struct renderer *renderer, struct message *message) {
    static double trimmed_at;
    trimmed_at = trimmed_at ? trimmed_at : clock_seconds();
    if (clock_seconds() > trimmed_at + BUSY_TRIM_SECONDS)
        trimmed_at = trim_heap();
    struct pollfd server = {.fd = WIRE_RENDERER_FD, .events = POLLIN};
    for (int wait = IDLE_MILLISECONDS; wait >= 0 && poll(&server, 1, wait) == 0;) {
        wait = h264_release_idle(&renderer->encoders);
        trimmed_at = trim_heap();
    }
    return channel_receive_job(&renderer->channel, message);
}

static int serve(const char *device_choice) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* It has a process group of its own, which a terminal may stop for writing to it. */
    signal(SIGTTOU, SIG_IGN);

    struct message ready = {.type = MESSAGE_READY, .ready = {.problem = {0}}};
    sandbox_enter(strcmp(device_choice, "cpu") != 0, modules_find(), &ready.ready.info);

    struct message message;
    if (!receive(MESSAGE_START, &message))
        return EXIT_FAILURE;
    static struct renderer renderer;

    bool started = start(&renderer, device_choice, &message.start, &ready.ready);
    if (!wire_send(WIRE_RENDERER_FD, &ready, -1) || !started)
        return EXIT_FAILURE;
    for (bool connected = true; connected && wait_for_job(&renderer, &message);) {
        connected = renderer_run(&renderer, &message.job);
        message_destroy(&message);
    }
    renderer_destroy(&renderer);
    return EXIT_SUCCESS;
}

static bool has_server(void) {
    int type;
    socklen_t size = sizeof type;
    return getsockopt(WIRE_RENDERER_FD, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == SOCK_SEQPACKET;
}

int main(int argc, char **argv) {
    tune_libraries();
    if (argc == 2 && strcmp(argv[1], "--list-devices") == 0)
        list_devices();
    if (argc == 3 && strcmp(argv[1], "--device") == 0 && has_server())
        return serve(argv[2]);
    fputs("porthole-renderer is started by porthole. Try 'porthole --help'.\n", stderr);
    return 2;
}
