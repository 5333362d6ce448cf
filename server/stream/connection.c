#include "server/stream/connection.h"

#include <endian.h>
#include <math.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#include "protocol/json/json.h"
#include "server/stream/limits.h"
#include "server/stream/timer.h"

#define CLOSE_SECONDS 1.0

/* A client that does not read its answers is not read from either. */
#define MAX_WAITING_MESSAGES 64

struct outgoing {
    struct outgoing *next;
    struct buffer bytes; /* LWS_PRE bytes for the library's own use, then the message */
    bool frame;
};

struct connection {
    struct hub *hub;
    struct connection *next;
    struct lws *socket;
    struct connection_listener listener;
    void (*release)(void *context);
    void *release_context;

    struct buffer incoming;
    bool input_held;
    struct outgoing *first, *last;
    unsigned messages_waiting, frames_waiting;

    struct timer deadline; /* the end of the link's life, and later of the time allowed for closing */
    int close_code;        /* 0 while it is open */
    const char *close_reason;
};

static void update_flow(struct connection *connection) {
    bool read = !connection->input_held && connection->messages_waiting < MAX_WAITING_MESSAGES;
    lws_rx_flow_control(connection->socket, LWS_RXFLOW_REASON_APPLIES | LWS_RXFLOW_REASON_USER_BOOL |
                                                LWS_RXFLOW_REASON_FLAG_PROCESS_NOW |
                                                (read ? LWS_RXFLOW_REASON_APPLIES_ENABLE_BIT : 0));
}

void connection_hold_input(struct connection *connection, bool hold) {
    if (connection->input_held == hold)
        return;
    connection->input_held = hold;
    update_flow(connection);
}

void connection_close(struct connection *connection, int code, const char *reason) {
    if (connection->close_code)
        return;
    connection->close_code = code;
    connection->close_reason = reason;
    timer_set(&connection->deadline, connection->hub->context, CLOSE_SECONDS);
    lws_callback_on_writable(connection->socket);
}

void connection_close_all(struct hub *hub, int code, const char *reason) {
    for (struct connection *connection = hub->connections; connection; connection = connection->next)
        connection_close(connection, code, reason);
}

static void reach_deadline(void *context) {
    struct connection *connection = context;
    if (connection->close_code)
        lws_set_timeout(connection->socket, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
    else
        connection_close(connection, CLOSE_WITH_STATUS + 401, "the link has expired");
}

/* A frame is the length of its header as 32 bits, the header, and the picture. */
static bool compose(struct buffer *bytes, const cJSON *json, const struct span *picture) {
    static const uint8_t room[LWS_PRE + sizeof(uint32_t)];
    if (!json || !buffer_append(bytes, room, picture ? sizeof room : LWS_PRE) || !json_print(json, bytes))
        return false;
    if (!picture)
        return true;
    uint32_t length = htole32((uint32_t)(bytes->size - sizeof room));
    memcpy(bytes->data + LWS_PRE, &length, sizeof length);
    return buffer_append(bytes, picture->data, picture->size);
}

static void free_outgoing(struct outgoing *outgoing) {
    if (outgoing)
        buffer_destroy(&outgoing->bytes);
    free(outgoing);
}

static void enqueue(struct connection *connection, cJSON *json, const struct span *picture) {
    struct outgoing *outgoing = connection->close_code ? NULL : calloc(1, sizeof *outgoing);
    bool composed = outgoing && compose(&outgoing->bytes, json, picture);
    cJSON_Delete(json);
    if (!composed) {
        free_outgoing(outgoing);
        connection_close(connection, CLOSE_OUT_OF_MEMORY, "out of memory");
        return;
    }
    outgoing->frame = picture != NULL;
    *(connection->first ? &connection->last->next : &connection->first) = outgoing;
    connection->last = outgoing;
    connection->frames_waiting += outgoing->frame;
    if (++connection->messages_waiting == MAX_WAITING_MESSAGES)
        update_flow(connection);
    lws_callback_on_writable(connection->socket);
}

void connection_send(struct connection *connection, cJSON *message) {
    enqueue(connection, message, NULL);
}

void connection_send_frame(struct connection *connection, cJSON *header, struct span picture) {
    enqueue(connection, header, &picture);
}

cJSON *connection_reply(const char *type, double seq) {
    cJSON *reply = cJSON_CreateObject();
    if (json_add(reply, "type", cJSON_CreateString(type)) &&
        json_add(reply, "seq", isnan(seq) ? cJSON_CreateNull() : cJSON_CreateNumber(seq)))
        return reply;
    cJSON_Delete(reply);
    return NULL;
}

void connection_send_error(struct connection *connection, double seq, const struct problem *problem) {
    cJSON *error = connection_reply("error", seq);
    json_add(error, "status", cJSON_CreateNumber(problem->status));
    json_add(error, "detail", cJSON_CreateString(problem->detail));
    json_add(error, "pointer", cJSON_CreateString(problem->pointer));
    connection_send(connection, error);
}

unsigned connection_frames_waiting(const struct connection *connection) {
    return connection->frames_waiting;
}

/* One message for each callback: the library then holds back the next until the socket has taken this. */
static bool write_next(struct connection *connection) {
    struct outgoing *outgoing = connection->first;
    if (!outgoing) {
        if (connection->close_code)
            lws_close_reason(connection->socket, (enum lws_close_status)connection->close_code,
                             (unsigned char *)connection->close_reason, strlen(connection->close_reason));
        return !connection->close_code;
    }
    connection->first = outgoing->next;
    bool frame = outgoing->frame;
    size_t size = outgoing->bytes.size - LWS_PRE;
    int written = lws_write(connection->socket, outgoing->bytes.data + LWS_PRE, size,
                            frame ? LWS_WRITE_BINARY : LWS_WRITE_TEXT);
    free_outgoing(outgoing);
    if (written < 0)
        return false;
    if (connection->messages_waiting-- == MAX_WAITING_MESSAGES)
        update_flow(connection);
    if (connection->first || connection->close_code)
        lws_callback_on_writable(connection->socket);
    if (frame) {
        connection->frames_waiting--;
        connection->hub->frames_sent++;
        connection->hub->bytes_sent += size;
        connection->listener.drained(connection->listener.context);
    }
    return true;
}

static void receive(struct connection *connection, const void *piece, size_t size) {
    if (connection->close_code)
        return;
    struct buffer *incoming = &connection->incoming;
    buffer_append(incoming, piece, size);
    if (!lws_is_final_fragment(connection->socket))
        return;
    struct problem problem = {0};
    size_t ceiling = incoming->ceiling;
    if (lws_frame_is_binary(connection->socket))
        problem_set(&problem, 400, "messages must be JSON text, and this one was sent as binary");
    else if (incoming->failed)
        problem_set(&problem, 413, "this message is longer than the limit of %zu bytes", ceiling);
    if (problem.status)
        connection_send_error(connection, NAN, &problem);
    else
        connection->listener.received(connection->listener.context, incoming);
    buffer_destroy(incoming);
    incoming->ceiling = ceiling;
}

static void destroy(struct connection *connection) {
    struct connection **link = &connection->hub->connections;
    while (*link != connection)
        link = &(*link)->next;
    *link = connection->next;
    timer_set(&connection->deadline, connection->hub->context, INFINITY);
    connection->listener.closed(connection->listener.context);
    for (struct outgoing *outgoing = connection->first, *next; outgoing; outgoing = next) {
        next = outgoing->next;
        free_outgoing(outgoing);
    }
    buffer_destroy(&connection->incoming);
    connection->hub->viewers--;
    connection->release(connection->release_context);
    /* If this was the last of a stream that is stopping, its loop must not go back to sleep. */
    lws_cancel_service(connection->hub->context);
    free(connection);
}

static int on_event(struct lws *socket, enum lws_callback_reasons reason, void *session, void *in,
                    size_t size) {
    (void)session;
    struct connection *connection = socket ? lws_get_opaque_user_data(socket) : NULL;
    if (!connection)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_RECEIVE:
        receive(connection, in, size);
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE:
        return write_next(connection) ? 0 : -1;
    case LWS_CALLBACK_WSI_DESTROY:
        destroy(connection);
        return 0;
    default:
        return 0;
    }
}

/* Without tx_packet_size the library sends 4 KB at a time. */
const struct lws_protocols connection_protocols[] = {
    {.name = "porthole", .callback = on_event, .rx_buffer_size = 16 * KIB, .tx_packet_size = 16 * MIB},
    {0},
};

/* The HTTP server has already consumed the real request, so the library is given the gist of it. */
static struct lws *replay_handshake(struct lws_vhost *vhost, const struct stream_handover *handover) {
    char head[256];
    snprintf(head, sizeof head,
             "GET / HTTP/1.1\r\nHost: porthole\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
             "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: %.64s\r\n\r\n",
             handover->key);
    int on = 1;
    setsockopt(handover->socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return lws_adopt_socket_vhost_readbuf(vhost, handover->socket, head, strlen(head));
}

struct connection *connection_open(struct hub *hub, struct lws_vhost *vhost,
                                   const struct stream_handover *handover,
                                   struct connection_listener listener) {
    struct connection *connection = malloc(sizeof *connection);
    struct lws *socket = connection ? replay_handshake(vhost, handover) : NULL;
    if (!socket) {
        if (!connection)
            close(handover->socket);
        free(connection);
        return NULL;
    }
    const struct link *link = handover->link;
    *connection = (struct connection){
        .hub = hub,
        .next = hub->connections,
        .socket = socket,
        .listener = listener,
        .release = handover->closed,
        .release_context = handover->context,
        .incoming.ceiling = limit_message_bytes(link),
        .deadline = {.callback = reach_deadline, .context = connection},
    };
    hub->connections = connection;
    lws_set_opaque_user_data(socket, connection);
    if (link && link->expires)
        timer_set(&connection->deadline, hub->context, difftime(link->expires, time(NULL)));
    return connection;
}
