#include "server/http/http.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/random.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "protocol/util/clock.h"
#include "server/http/exchange.h"
#include "server/http/loop.h"
#include "server/stream/stream.h"
#include "server/util/log.h"

/* Connections that are accepted past the cap, so that they can be told so instead of waiting unanswered. */
enum { SPARE_CONNECTIONS = 512 };

/* A request that was sent before a signal may not have been read yet, and would meet a closed socket. */
#define IN_TRANSIT_SECONDS 0.05

void loop_post(struct loop *loop, struct exchange *exchange) {
    /* The write is under the lock too: once the loop has the last exchange, it may close the descriptor. */
    pthread_mutex_lock(&loop->lock);
    if (STAILQ_EMPTY(&loop->posted))
        eventfd_write(loop->wake, 1);
    STAILQ_INSERT_TAIL(&loop->posted, exchange, progress.link);
    pthread_mutex_unlock(&loop->lock);
}

static struct exchange *take_posted(struct loop *loop) {
    pthread_mutex_lock(&loop->lock);
    struct exchange *exchange = STAILQ_FIRST(&loop->posted);
    if (exchange)
        STAILQ_REMOVE_HEAD(&loop->posted, progress.link);
    pthread_mutex_unlock(&loop->lock);
    return exchange;
}

static void advance_posted(struct loop *loop) {
    eventfd_read(loop->wake, &(eventfd_t){0});
    for (struct exchange *exchange; (exchange = take_posted(loop));)
        exchange_advance(exchange);
}

static void handle_signal(struct loop *loop) {
    struct signalfd_siginfo info;
    if (read(loop->signals, &info, sizeof info) != sizeof info)
        return;
    loop->phase_ends = clock_seconds();
    if (loop->phase != PHASE_SERVING)
        return;
    log_info("stopping once the requests under way are answered; another signal drops them");
    loop->phase = PHASE_LEAVING;
    loop->phase_ends += fmax(loop->service->settings.drain_delay, IN_TRANSIT_SECONDS);
}

static void end_phase(struct loop *loop, double now) {
    const struct settings *settings = &loop->service->settings;
    if (loop->phase == PHASE_LEAVING) {
        loop->phase = PHASE_DRAINING;
        loop->phase_ends = now + settings->timeout + settings->read_timeout;
        stream_drain(loop->service->stream);
    } else {
        log_warning("dropping %zu requests that are still under way", loop->exchange_count);
        loop->phase_ends = INFINITY;
        connections_expire(loop, INFINITY);
    }
}

static int milliseconds_to_wait(const struct loop *loop) {
    double wait = (fmin(loop->next_deadline, loop->phase_ends) - clock_seconds()) * 1000;
    MHD_UNSIGNED_LONG_LONG daemon_wait;
    if (MHD_get_timeout(loop->daemon, &daemon_wait) == MHD_YES)
        wait = fmin(wait, (double)daemon_wait);
    return isinf(wait) ? -1 : (int)ceil(fmin(fmax(wait, 0), 1e9));
}

static void turn(struct loop *loop) {
    struct epoll_event events[64];
    int count = epoll_wait(loop->epoll, events, COUNT_OF(events), milliseconds_to_wait(loop));
    for (int i = 0; i < count; i++) {
        void *source = events[i].data.ptr;
        if (source == &loop->wake)
            advance_posted(loop);
        else if (source == &loop->signals)
            handle_signal(loop);
        else if (source != loop->daemon)
            connection_handle_event(source);
    }
    /* Connections are freed from here on, so no event can name one that is gone. */
    MHD_run(loop->daemon);
    double now = clock_seconds();
    if (now >= loop->next_deadline)
        connections_expire(loop, now);
    if (now >= loop->phase_ends)
        end_phase(loop, now);
}

static bool watch(struct loop *loop, int fd, void *source) {
    return epoll_ctl(loop->epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.ptr = source}}) == 0;
}

static bool open_loop(struct loop *loop, int listener, const sigset_t *stop_signals) {
    loop->epoll = epoll_create1(EPOLL_CLOEXEC);
    loop->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    loop->signals = signalfd(-1, stop_signals, SFD_CLOEXEC | SFD_NONBLOCK);
    /* clang-format off */
    loop->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, intake_receive, loop,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_URI_LOG_CALLBACK, intake_begin, loop,
        MHD_OPTION_NOTIFY_COMPLETED, intake_end, loop,
        MHD_OPTION_NOTIFY_CONNECTION, connection_notify, loop,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)(LIMIT_CONNECTIONS + SPARE_CONNECTIONS),
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, 3 * LIMIT_HEAD_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)LIMIT_IDLE_SECONDS,
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_END);
    /* clang-format on */
    return loop->daemon && watch(loop, loop->wake, &loop->wake) &&
           watch(loop, loop->signals, &loop->signals) &&
           watch(loop, MHD_get_daemon_info(loop->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, loop->daemon);
}

static void close_loop(struct loop *loop) {
    if (loop->daemon)
        MHD_stop_daemon(loop->daemon);
    connections_expire(loop, INFINITY);
    close(loop->signals);
    close(loop->wake);
    close(loop->epoll);
}

bool http_run(struct service *service, int listener, const sigset_t *stop_signals, struct problem *problem) {
    struct loop loop = {
        .service = service,
        .phase_ends = INFINITY,
        .next_deadline = INFINITY,
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    STAILQ_INIT(&loop.posted);
    /* From a random start, ids differ between servers and restarts. */
    bool opened = getrandom(&loop.next_request_id, sizeof loop.next_request_id, 0) > 0 &&
                  open_loop(&loop, listener, stop_signals);
    if (!opened)
        problem_set(problem, 500, "cannot start serving: %s", strerror(errno));
    while (opened && (loop.phase != PHASE_DRAINING || loop.exchange_count))
        turn(&loop);
    close_loop(&loop);
    return opened;
}
