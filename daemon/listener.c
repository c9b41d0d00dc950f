#include "daemon/listener.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#define PORT_TEXT_SIZE 8

static bool bind_and_listen(int listener, const struct addrinfo *address, char port[PORT_TEXT_SIZE])
{
    const int on = 1;
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    return setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
           setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0 &&
           bind(listener, address->ai_addr, address->ai_addrlen) == 0 &&
           listen(listener, SOMAXCONN) == 0 &&
           getsockname(listener, (struct sockaddr *)&bound, &size) == 0 &&
           getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, PORT_TEXT_SIZE,
                       NI_NUMERICSERV) == 0;
}

int listener_open(const struct api_config *config, char url[LISTENER_URL_SIZE], struct error *error)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV | AI_PASSIVE,
                                   .ai_socktype = SOCK_STREAM};
    struct addrinfo *address;
    char port[PORT_TEXT_SIZE], host[CONFIG_TEXT_SIZE + 2];
    text_format(port, sizeof port, "%d", config->port);
    text_format(host, sizeof host, strchr(config->host, ':') ? "[%s]" : "%s", config->host);
    int code = getaddrinfo(config->host, port, &hints, &address);
    if (code != 0) {
        error_format(error, "cannot listen on %s:%s: %s", host, port, gai_strerror(code));
        return -1;
    }
    int listener = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener >= 0 && bind_and_listen(listener, address, port)) {
        text_format(url, LISTENER_URL_SIZE, "http://%s:%s", host, port);
    } else {
        error_format(error, "cannot listen on %s:%s: %s", host, port, strerror(errno));
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(address);
    return listener;
}
