#include "protocol/ipc/wire.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "protocol/limits.h"

union control {
    struct cmsghdr header;
    char room[CMSG_SPACE(sizeof(int))];
};

bool wire_send_encoded(int socket, struct span bytes, int fd) {
    struct iovec data = {(void *)bytes.data, bytes.size};
    struct msghdr packet = {.msg_iov = &data, .msg_iovlen = 1};
    union control control = {.room = {0}};
    if (fd >= 0) {
        control.header.cmsg_len = CMSG_LEN(sizeof fd);
        control.header.cmsg_level = SOL_SOCKET;
        control.header.cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(&control.header), &fd, sizeof fd);
        packet.msg_control = &control;
        packet.msg_controllen = sizeof control;
    }
    return TEMP_FAILURE_RETRY(sendmsg(socket, &packet, MSG_NOSIGNAL)) == (ssize_t)bytes.size;
}

bool wire_send(int socket, const struct message *message, int fd) {
    struct buffer bytes = {0};
    bool sent = message_encode(message, &bytes) &&
                wire_send_encoded(socket, (struct span){bytes.data, bytes.size}, fd);
    buffer_destroy(&bytes);
    return sent;
}

enum wire_status wire_receive(int socket, struct message *message, int *fd) {
    uint8_t bytes[LIMIT_MESSAGE_BYTES];
    struct iovec data = {bytes, sizeof bytes};
    union control control;
    /* Room for exactly one descriptor, so that the kernel closes any others and reports a truncation. */
    struct msghdr packet = {
        .msg_iov = &data, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = CMSG_LEN(sizeof *fd)};
    *fd = -1;
    ssize_t size = TEMP_FAILURE_RETRY(recvmsg(socket, &packet, MSG_CMSG_CLOEXEC));
    if (size < 0)
        return errno == EAGAIN ? WIRE_EMPTY : errno == ECONNRESET ? WIRE_UNREAD : WIRE_CLOSED;

    const struct cmsghdr *header = CMSG_FIRSTHDR(&packet);
    if (header && header->cmsg_type == SCM_RIGHTS && header->cmsg_len == CMSG_LEN(sizeof *fd))
        memcpy(fd, CMSG_DATA(header), sizeof *fd);
    if (!(packet.msg_flags & (MSG_TRUNC | MSG_CTRUNC)) &&
        message_decode((struct span){bytes, (size_t)size}, message))
        return WIRE_MESSAGE;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    return size ? WIRE_MALFORMED : WIRE_CLOSED;
}
