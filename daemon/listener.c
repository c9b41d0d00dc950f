#include "daemon/listener.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#define PORT_TEXT_SIZE 8

static bool bind_and_listen(int listener, const struct addrinfo *address)
{
    const int on = 1;
    return setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
           setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0 &&
           bind(listener, address->ai_addr, address->ai_addrlen) == 0 &&
           listen(listener, SOMAXCONN) == 0;
}

static const char *name_place(char text[LISTENER_URL_SIZE], const char *host, const char *port)
{
    text_copy_host(text, LISTENER_URL_SIZE, host);
    text_append(text, LISTENER_URL_SIZE, ":%s", port);
    return text;
}

int listener_open(const struct api_config *config, struct error *error)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV | AI_PASSIVE,
                                   .ai_socktype = SOCK_STREAM};
    struct addrinfo *address;
    char port[PORT_TEXT_SIZE], place[LISTENER_URL_SIZE];
    text_format(port, sizeof port, "%d", config->port);
    name_place(place, config->host, port);
    int code = getaddrinfo(config->host, port, &hints, &address);
    if (code != 0) {
        error_format(error, "cannot listen on %s: %s", place, gai_strerror(code));
        return -1;
    }
    int listener = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0 || !bind_and_listen(listener, address)) {
        error_format(error, "cannot listen on %s: %s", place, strerror(errno));
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(address);
    return listener;
}

void listener_url(int listener, const struct api_config *config, bool tls,
                  char url[LISTENER_URL_SIZE])
{
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char port[PORT_TEXT_SIZE] = "?", place[LISTENER_URL_SIZE];
    if (getsockname(listener, (struct sockaddr *)&bound, &size) == 0)
        getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
    text_format(url, LISTENER_URL_SIZE, "%s://%s", tls ? "https" : "http",
                name_place(place, config->host, port));
}
