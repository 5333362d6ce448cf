/* One WebSocket: whole messages in, whole messages out, and bounds on both. On the stream's thread. */
#pragma once

#include <libwebsockets.h>

#include "server/stream/hub.h"

/* The codes from 4000 are HTTP's statuses, as in 4404 for a scene that was deleted. */
enum { CLOSE_GOING_AWAY = 1001, CLOSE_OUT_OF_MEMORY = 1011, CLOSE_WITH_STATUS = 4000 };

/* None of these is called from within a function of this header. */
struct connection_listener {
    void (*received)(void *context, struct buffer *text); /* may take the buffer and leave it zeroed */
    void (*drained)(void *context);                       /* a frame has been written */
    void (*closed)(void *context);                        /* the connection is freed on return */
    void *context;
};

extern const struct lws_protocols connection_protocols[];

/* Answers the handshake on `handover->socket`, which it takes. Unless it returns NULL, it calls
 * `handover->closed` in the end. */
struct connection *connection_open(struct hub *hub, struct lws_vhost *vhost,
                                   const struct stream_handover *handover,
                                   struct connection_listener listener);

/* Each takes its JSON, which may be NULL. When memory runs out they close the connection. */
void connection_send(struct connection *connection, cJSON *message);
void connection_send_frame(struct connection *connection, cJSON *header, struct span picture);
void connection_send_error(struct connection *connection, double seq, const struct problem *problem);

/* A message of that type, to fill in and send. `seq` is NAN if the client gave none. */
cJSON *connection_reply(const char *type, double seq);

/* Frames that the socket has not yet taken. */
unsigned connection_frames_waiting(const struct connection *connection);

/* Stops or resumes reading. */
void connection_hold_input(struct connection *connection, bool hold);

/* Sends what is waiting and then closes, giving a client that does not read a moment at most. */
void connection_close(struct connection *connection, int code, const char *reason);
void connection_close_all(struct hub *hub, int code, const char *reason);
