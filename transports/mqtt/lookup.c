#include "transports/mqtt/lookup.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"

/* What glibc takes to try three name servers twice. */
#define LOOKUP_TIMEOUT_MS 30000

/* The thread owns it, and sends its answer down the socket, where nobody may be listening. */
struct question {
    int socket;
    char host[NI_MAXHOST];
};

static void resolve(const char *host, int flags, struct found_addresses *found)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = flags};
    struct addrinfo *list;
    *found = (struct found_addresses){0};
    if (getaddrinfo(host, NULL, &hints, &list) != 0)
        return;
    for (struct addrinfo *at = list; at && found->count < LOOKUP_ADDRESSES_MAX; at = at->ai_next)
        found->count += getnameinfo(at->ai_addr, at->ai_addrlen, found->numeric[found->count],
                                    NI_MAXHOST, NULL, 0, NI_NUMERICHOST) == 0;
    freeaddrinfo(list);
}

static void *answer(void *context)
{
    AUTO_FREE struct question *question = context;
    struct found_addresses found;
    resolve(question->host, 0, &found);
    send(question->socket, &found, sizeof found, MSG_NOSIGNAL);
    close(question->socket);
    return NULL;
}

/* Takes over the socket. Returns 0 or an errno. */
static int ask(const char *host, int socket)
{
    struct question *question = memory_new(1, sizeof *question);
    question->socket = socket;
    text_copy(question->host, sizeof question->host, host);
    /* The thread inherits the mask, and must not take a signal that is meant to end the wait. */
    sigset_t all, former;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &former);
    pthread_t thread;
    int code = pthread_create(&thread, NULL, answer, question);
    pthread_sigmask(SIG_SETMASK, &former, NULL);
    if (code == 0)
        return pthread_detach(thread);
    close(socket);
    free(question);
    return code;
}

bool lookup_host(const char *host, struct found_addresses *found, struct error *error)
{
    resolve(host, AI_NUMERICHOST, found);
    if (found->count > 0)
        return true;
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return FAIL(error, "%s", strerror(errno));
    int code = ask(host, ends[1]);
    bool answered = code == 0 &&
                    poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, LOOKUP_TIMEOUT_MS) > 0 &&
                    recv(ends[0], found, sizeof *found, 0) == (ssize_t)sizeof *found;
    close(ends[0]);
    if (code != 0)
        return FAIL(error, "%s", strerror(code));
    if (!answered)
        return FAIL(error, "its name was not found: no name server answered");
    return found->count > 0 || FAIL(error, "its name was not found");
}
