/* The renderer's end of its socket to the server. Only the thread that runs the job may use it. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/ipc/message.h"

struct channel {
    int socket;
    bool cancelled; /* nobody waits for the current job any more */
};

/* Waits for the next job, which the caller destroys. False if the server has gone. */
bool channel_receive_job(struct channel *channel, struct message *message);

/* Asks for a blob and waits for it. Returns a reference, or NULL with the problem. */
struct blob *channel_fetch(struct channel *channel, const struct digest *id, struct problem *problem);

/* Costs one system call, and never waits. */
bool channel_is_cancelled(struct channel *channel);

void channel_send_progress(const struct channel *channel, double fraction);
