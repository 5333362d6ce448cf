#include <errno.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <math.h>
#include <netdb.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "protocol/util/clock.h"
#include "server/http/exchange.h"
#include "server/http/loop.h"

void connection_set_deadline(struct connection *connection, double deadline) {
    connection->deadline = deadline;
    connection->loop->next_deadline = fmin(connection->loop->next_deadline, deadline);
}

void connection_rest(struct connection *connection) {
    connection->idle_since = clock_seconds();
    connection_set_deadline(connection, connection->idle_since + LIMIT_IDLE_SECONDS);
}

static uint64_t newly_acknowledged(struct connection *connection) {
    struct tcp_info info = {.tcpi_bytes_acked = connection->acknowledged};
    getsockopt(connection->socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    uint64_t bytes = info.tcpi_bytes_acked - connection->acknowledged;
    connection->acknowledged = info.tcpi_bytes_acked;
    return bytes;
}

void connection_start_sending(struct connection *connection) {
    newly_acknowledged(connection);
    connection_set_deadline(connection, clock_seconds() + connection->loop->service->settings.read_timeout);
}

static void credit_reader(struct connection *connection) {
    if (connection->mhd && connection->exchange && connection->exchange->progress.state == EXCHANGE_SENDING)
        connection->deadline += (double)newly_acknowledged(connection) / LIMIT_SLOWEST_BYTES_A_SECOND;
}

static void stop_counting(struct connection *connection) {
    connection->loop->connection_count -= !connection->cut;
    connection->cut = true;
}

static void destroy(struct connection *connection) {
    stop_counting(connection);
    if (connection->duplicate >= 0) {
        epoll_ctl(connection->loop->epoll, EPOLL_CTL_DEL, connection->duplicate, NULL);
        close(connection->duplicate);
    }
    LIST_REMOVE(connection, link);
    free(connection);
}

/* Whoever has the socket, libmicrohttpd or the stream, then finds it closed and lets it go as usual. */
static void cut_off(struct connection *connection) {
    stop_counting(connection);
    connection->deadline = INFINITY;
    shutdown(connection->socket, SHUT_RDWR);
}

/* Otherwise whoever opens enough connections and sends nothing locks everyone else out. */
static void make_room(struct loop *loop) {
    struct connection *oldest = NULL, *connection;
    LIST_FOREACH(connection, &loop->connections, link) {
        bool idle = !connection->exchange || connection->exchange->progress.state == EXCHANGE_HEAD;
        if (idle && !connection->cut && (!oldest || connection->idle_since < oldest->idle_since))
            oldest = connection;
    }
    if (oldest && oldest->mhd)
        cut_off(oldest);
    else if (oldest)
        destroy(oldest);
}

static struct connection *create(struct loop *loop, struct MHD_Connection *mhd) {
    int socket = MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    struct connection *connection = malloc(sizeof *connection);
    if (!connection) {
        shutdown(socket, SHUT_RDWR);
        return NULL;
    }
    if (loop->connection_count >= LIMIT_CONNECTIONS)
        make_room(loop);
    *connection = (struct connection){
        .loop = loop, .mhd = mhd, .socket = socket, .duplicate = -1, .idle_since = clock_seconds()};
    const struct sockaddr *peer =
        MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    getnameinfo(peer, peer->sa_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6),
                connection->address, sizeof connection->address, NULL, 0, NI_NUMERICHOST);
    connection_set_deadline(connection, connection->idle_since + loop->service->settings.read_timeout);
    LIST_INSERT_HEAD(&loop->connections, connection, link);
    loop->connection_count++;
    return connection;
}

void connection_linger(struct connection *connection) {
    if (connection->duplicate < 0)
        connection->duplicate = fcntl(connection->socket, F_DUPFD_CLOEXEC, 0);
}

static void close_or_linger(struct connection *connection) {
    struct loop *loop = connection->loop;
    if (connection->exchange)
        exchange_destroy(connection->exchange);
    connection->mhd = NULL;
    struct epoll_event event = {EPOLLIN, {.ptr = connection}};
    if (connection->duplicate < 0 || connection->cut || loop->connection_count > LIMIT_CONNECTIONS ||
        epoll_ctl(loop->epoll, EPOLL_CTL_ADD, connection->duplicate, &event) != 0)
        destroy(connection);
    else
        connection_set_deadline(connection, clock_seconds() + loop->service->settings.read_timeout);
}

void connection_notify(void *loop, struct MHD_Connection *mhd, void **context,
                       enum MHD_ConnectionNotificationCode code) {
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        *context = create(loop, mhd);
    else if (*context)
        close_or_linger(*context);
}

void connection_watch(struct connection *connection, bool watched) {
    struct epoll_event event = {EPOLLRDHUP | EPOLLONESHOT, {.ptr = connection}};
    epoll_ctl(connection->loop->epoll, watched ? EPOLL_CTL_ADD : EPOLL_CTL_DEL, connection->socket, &event);
}

void connection_handle_event(struct connection *connection) {
    if (connection->mhd) {
        exchange_abandon(connection->exchange);
        return;
    }
    /* On a TCP socket MSG_TRUNC drops the bytes without copying them. */
    static char unused[256 * KIB];
    ssize_t count = recv(connection->duplicate, unused, sizeof unused, MSG_DONTWAIT | MSG_TRUNC);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
        destroy(connection);
}

void connections_expire(struct loop *loop, double now) {
    loop->next_deadline = INFINITY;
    for (struct connection *connection = LIST_FIRST(&loop->connections), *next; connection;
         connection = next) {
        next = LIST_NEXT(connection, link);
        if (connection->deadline <= now)
            credit_reader(connection);
        if (connection->deadline > now) {
            loop->next_deadline = fmin(loop->next_deadline, connection->deadline);
        } else if (!connection->mhd) {
            destroy(connection);
        } else {
            if (connection->exchange)
                intake_time_out(connection->exchange);
            cut_off(connection);
        }
    }
}
