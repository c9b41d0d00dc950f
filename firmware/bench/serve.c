#include "firmware/bench/serve.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/memory.h"
#include "firmware/bench/pacer.h"

#define STEPS_PER_S (1000.0 / PROTOCOL_STEP_MS)
/* Between two looks at what the host has sent; under any protocol's patience with a packet. */
#define BATCH_STEPS 10
#define BATCH_BYTES (BATCH_STEPS * PROTOCOL_STEP_BYTES_MAX)
/* The longest that a device goes without a chance to send. */
#define IDLE_US (50 * US_PER_MS)

static bool is_over(const struct service *service)
{
    return service->protocol->now_ms(service->device) >= service->end_ms;
}

static bool is_done(const struct service *service)
{
    const struct protocol *protocol = service->protocol;
    return is_over(service) &&
           (!protocol->has_delivered || protocol->has_delivered(service->device));
}

static bool may_step(const struct service *service)
{
    const struct protocol *protocol = service->protocol;
    return !is_over(service) && (isfinite(service->speed) || !protocol->is_followed ||
                                 protocol->is_followed(service->device));
}

/* Returns how many bytes the device sent. */
static size_t run_batch(const struct service *service, struct pacer *pacer,
                        uint8_t sent[BATCH_BYTES])
{
    const struct protocol *protocol = service->protocol;
    size_t steps = 0, size = 0;
    int64_t now_us = pty_clock_us(service->pty);
    for (; steps < BATCH_STEPS && may_step(service) && pacer_take(pacer, now_us, 1); steps++)
        size += protocol->step(service->device, sent + size);
    if (steps == 0 && protocol->idle)
        size = protocol->idle(service->device, sent);
    /* Before anything is told, so that a restart cannot take it back. */
    if (protocol->save)
        protocol->save(service->device);
    return size;
}

static enum pty_status serve(const struct service *service, struct error *error)
{
    struct pty *pty = service->pty;
    bool runs_alone = service->protocol->is_followed && isfinite(service->speed);
    struct pacer pacer = pacer_start(STEPS_PER_S * service->speed, pty_clock_us(pty));
    enum pty_status status = PTY_OK;
    for (size_t size = 0; status == PTY_OK && !is_done(service);) {
        uint8_t bytes[BATCH_BYTES];
        int64_t until_us = pty_clock_us(pty) + (size > 0 ? 0 : IDLE_US);
        if (may_step(service))
            until_us = MIN(until_us, pacer_next_us(&pacer));
        status = pty_read(pty, bytes, sizeof bytes, &size, until_us, error);
        if (status != PTY_OK)
            break;
        service->protocol->receive(service->device, bytes, size);
        size = run_batch(service, &pacer, bytes);
        status = (runs_alone ? pty_offer : pty_write)(pty, bytes, size, error);
    }
    return status == PTY_OK && !service->protocol->has_delivered ? pty_drain(pty, error) : status;
}

/* In full, since the gateway runs in another folder. */
static void print_path(const char *key, const char *path)
{
    AUTO_FREE char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
    printf("%s = %s%s%s\n", key, folder ? folder : "", folder ? "/" : "", path);
}

enum pty_status serve_on(struct service *service, const char *device, const char *port,
                         const char *key_file, struct error *error)
{
    service->pty = pty_open(port, error);
    if (!service->pty)
        return PTY_FAILED;
    printf("[device %s]\ndriver = %s\n", device, service->protocol->name);
    print_path("port", port);
    if (key_file[0])
        print_path("key_file", key_file);
    fflush(stdout);
    enum pty_status status = serve(service, error);
    pty_close(service->pty);
    return status;
}

uint32_t serve_real_clock_ms(void *context)
{
    (void)context;
    return (uint32_t)(timestamp_monotonic() / US_PER_MS);
}
