/* Messages over a SOCK_SEQPACKET socket, each with at most one descriptor. */
#pragma once

#include "protocol/ipc/message.h"

/* Where a renderer finds its end of the socket. */
#define WIRE_RENDERER_FD 3

enum wire_status {
    WIRE_MESSAGE,
    WIRE_EMPTY,     /* the socket does not block, and nothing has come */
    WIRE_CLOSED,    /* the peer has gone */
    WIRE_UNREAD,    /* the peer has gone, and never read the last message sent to it */
    WIRE_MALFORMED, /* the peer cannot be trusted any more */
};

/* `fd` is lent, or -1. */
bool wire_send(int socket, const struct message *message, int fd);
bool wire_send_encoded(int socket, struct span bytes, int fd);

/* With WIRE_MESSAGE the caller owns the message and `*fd`, which is -1 if none came. */
enum wire_status wire_receive(int socket, struct message *message, int *fd);
