#include "server/store/listener.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "server/store/libpq.h"
#include "server/store/postgres.h"
#include "server/util/log.h"

/* A link that breaks in silence is found only by asking. */
#define QUIET_MS 5000
#define ANSWER_SECONDS 5
#define RETRY_MS 250

struct listener {
    struct database *database;
    store_watcher *tell;
    void *context;
    PGconn *connection; /* NULL while the database is away */
    int stop;           /* an eventfd */
    pthread_t thread;
};

static void hang_up(struct listener *listener) {
    pq.finish(listener->connection);
    listener->connection = NULL;
}

static bool subscribe(struct listener *listener, struct problem *problem) {
    listener->connection = postgres_driver.connect(listener->database->location, problem);
    if (listener->connection &&
        !postgres_run_script(listener->connection, "LISTEN " POSTGRES_CHANNEL, ANSWER_SECONDS, problem))
        hang_up(listener);
    return listener->connection != NULL;
}

/* What was announced while we were not listening is gone, so the watcher must look at everything. */
static void reconnect(struct listener *listener) {
    struct problem problem = {0};
    bool back = subscribe(listener, &problem);
    bool was_away = atomic_exchange(&listener->database->away, !back);
    if (back) {
        log_info("connected to the database again");
        listener->tell(listener->context, NULL);
    } else if (!was_away) {
        log_warning("%s", problem.detail);
    }
}

static void deliver(struct listener *listener) {
    PGnotify *notification;
    while ((notification = pq.notifies(listener->connection))) {
        listener->tell(listener->context, notification->extra);
        pq.freemem(notification);
    }
}

static bool is_alive(struct listener *listener, bool readable) {
    struct problem problem = {0};
    return readable ? pq.consumeInput(listener->connection)
                    : postgres_run_script(listener->connection, "SELECT 1", ANSWER_SECONDS, &problem);
}

static void *listen_until_stopped(void *argument) {
    struct listener *listener = argument;
    for (;;) {
        if (listener->connection)
            deliver(listener);
        struct pollfd fds[] = {{.fd = listener->stop, .events = POLLIN},
                               {.fd = pq.socket(listener->connection), .events = POLLIN}};
        poll(fds, COUNT_OF(fds), listener->connection ? QUIET_MS : RETRY_MS);
        if (fds[0].revents)
            return NULL;
        if (listener->connection && !is_alive(listener, fds[1].revents))
            hang_up(listener);
        if (!listener->connection)
            reconnect(listener);
    }
}

static void destroy(struct listener *listener) {
    hang_up(listener);
    if (listener->stop >= 0)
        close(listener->stop);
    free(listener);
}

static bool start(struct listener *listener, struct problem *problem) {
    listener->stop = eventfd(0, EFD_CLOEXEC);
    int error = listener->stop < 0 ? errno : 0;
    if (!error && !subscribe(listener, problem))
        return false;
    if (!error)
        error = pthread_create(&listener->thread, NULL, listen_until_stopped, listener);
    return !error || problem_set(problem, 500, "cannot listen to the database: %s", strerror(error));
}

struct listener *listener_start(struct database *database, store_watcher *tell, void *context,
                                struct problem *problem) {
    struct listener *listener = malloc(sizeof *listener);
    if (!listener) {
        problem_out_of_memory(problem);
        return NULL;
    }
    *listener = (struct listener){.database = database, .tell = tell, .context = context};
    if (start(listener, problem))
        return listener;
    destroy(listener);
    return NULL;
}

void listener_stop(struct listener *listener) {
    if (!listener)
        return;
    eventfd_write(listener->stop, 1);
    pthread_join(listener->thread, NULL);
    destroy(listener);
}
