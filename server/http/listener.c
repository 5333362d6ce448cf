#include "server/http/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static void strip_brackets_and_port(const char *host, char name[NI_MAXHOST]) {
    bool bracketed = host[0] == '[', bare_ipv6 = strchr(host, ':') != strrchr(host, ':');
    size_t length = strcspn(host + bracketed, bracketed || bare_ipv6 ? "]" : ":");
    snprintf(name, NI_MAXHOST, "%.*s", (int)length, host + bracketed);
}

bool host_is_local(const char *host) {
    char name[NI_MAXHOST];
    strip_brackets_and_port(host, name);
    struct in_addr v4;
    struct in6_addr v6;
    if (inet_pton(AF_INET, name, &v4) == 1)
        return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    if (inet_pton(AF_INET6, name, &v6) == 1)
        return IN6_IS_ADDR_LOOPBACK(&v6);
    /* RFC 6761 reserves every name under "localhost" too. */
    const char *dot = strrchr(name, '.');
    return strcasecmp(dot ? dot + 1 : name, "localhost") == 0;
}

static int listen_on(const struct addrinfo *address) {
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return -1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0)
        return fd;
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

static void name_listener(struct listener *listener) {
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[INET6_ADDRSTRLEN] = "", port[8] = "";
    getsockname(listener->socket, (struct sockaddr *)&address, &size);
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    if (strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0)
        snprintf(listener->url, sizeof listener->url, "http://127.0.0.1:%s", port);
    else
        snprintf(listener->url, sizeof listener->url, strchr(host, ':') ? "http://[%s]:%s" : "http://%s:%s",
                 host, port);
}

bool listener_open(struct listener *listener, const char *host, int port, struct problem *problem) {
    char name[NI_MAXHOST], service[16];
    strip_brackets_and_port(host, name);
    snprintf(service, sizeof service, "%d", port);
    struct addrinfo *found;
    int failure = getaddrinfo(name, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (failure)
        return problem_set(problem, 500, "cannot listen on %s: %s", host, gai_strerror(failure));
    /* Of a name's addresses, IPv4 is the one that every client tries. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next)
        chosen = chosen->ai_next;
    listener->socket = listen_on(chosen);
    int error = errno;
    freeaddrinfo(found);
    if (listener->socket < 0)
        return problem_set(problem, 500, "cannot listen on %s port %d: %s%s", host, port, strerror(error),
                           error == EADDRINUSE ? "; choose another with --port" : "");
    name_listener(listener);
    return true;
}
