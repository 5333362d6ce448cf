/* The listening socket, and what counts as this machine. */
#pragma once

#include "protocol/problem.h"

struct listener {
    int socket;
    char url[96]; /* such as "http://127.0.0.1:8080": one that a client on this machine can use */
};

/* Port 0 picks a free one. */
bool listener_open(struct listener *listener, const char *host, int port, struct problem *problem);

/* Whether a name or an address, with or without brackets and a port, can only mean loopback. Asks no
 * resolver, whose answer a stranger could choose. */
bool host_is_local(const char *host);
