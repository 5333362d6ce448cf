/* The HTTP server. One event loop owns every connection; routes.c says what it serves. */
#pragma once

#include <signal.h>

#include "server/service.h"

/* Serves on the calling thread until one of the signals, which must be blocked, has come and the requests
 * under way are answered. Takes the listening socket. */
bool http_run(struct service *service, int listener, const sigset_t *stop_signals, struct problem *problem);
