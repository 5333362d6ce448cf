#include "renderer/jobs/channel.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"

/* Notes any CANCEL that comes first. */
static bool receive(struct channel *channel, enum message_type type, struct message *message, int *fd) {
    while (wire_receive(channel->socket, message, fd) == WIRE_MESSAGE) {
        channel->cancelled |= message->type == MESSAGE_CANCEL;
        if (message->type == type || message->type != MESSAGE_CANCEL)
            return message->type == type;
    }
    return false;
}

/* Mid-job, a server that has gone leaves nobody to draw for. */
static void receive_or_exit(struct channel *channel, enum message_type type, struct message *message,
                            int *fd) {
    if (!receive(channel, type, message, fd))
        _exit(EXIT_FAILURE);
}

bool channel_receive_job(struct channel *channel, struct message *message) {
    int fd;
    bool received = receive(channel, MESSAGE_JOB, message, &fd);
    channel->cancelled = false;
    return received;
}

struct blob *channel_fetch(struct channel *channel, const struct digest *id, struct problem *problem) {
    struct message message = {.type = MESSAGE_NEED, .need = *id};
    int fd;
    if (!wire_send(channel->socket, &message, -1))
        _exit(EXIT_FAILURE);
    receive_or_exit(channel, MESSAGE_BLOB, &message, &fd);
    if (message.blob.status) {
        *problem = message.blob;
        return NULL;
    }
    /* The server is trusted, so this need not be sealed. */
    struct blob *blob = blob_of_file(fd);
    if (!blob) {
        problem_out_of_memory(problem);
        return NULL;
    }
    blob->id = *id;
    /* The cache may hold more mappings than a renderer may have descriptors. */
    close(blob->fd);
    blob->fd = -1;
    return blob;
}

bool channel_is_cancelled(struct channel *channel) {
    struct pollfd server = {.fd = channel->socket, .events = POLLIN};
    if (!channel->cancelled && poll(&server, 1, 0) > 0) {
        struct message message;
        int fd;
        receive_or_exit(channel, MESSAGE_CANCEL, &message, &fd);
    }
    return channel->cancelled;
}

void channel_send_progress(const struct channel *channel, double fraction) {
    wire_send(channel->socket, &(struct message){.type = MESSAGE_PROGRESS, .progress = fraction}, -1);
}
