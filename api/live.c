#include "api/live.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "core/memory.h"

/* Of all channels, in one item. */
#define ITEM_SAMPLES 4096
#define SIGNAL_BYTES (sizeof(struct live_signal) + ITEM_SAMPLES * sizeof(int32_t))
#define NS_PER_US 1000

struct live_listener {
    struct live *live;      /* NULL for a free place */
    char device[NAME_SIZE]; /* empty when it wants no signal */
    bool woken;
    struct live_item *newest; /* each leads to the one before */
    size_t backlog_bytes;
};

struct live {
    atomic_int signal_listeners;
    pthread_mutex_t lock; /* guards the rest; never held for more than a copy */
    pthread_cond_t woken;
    struct live_listener listeners[LIVE_LISTENERS_MAX];
    struct live_tally tally;
};

struct live *live_new(void)
{
    struct live *live = memory_new(1, sizeof *live);
    *live = (struct live){.lock = PTHREAD_MUTEX_INITIALIZER, .woken = PTHREAD_COND_INITIALIZER};
    return live;
}

void live_free(struct live *live)
{
    free(live);
}

static bool is_heard(const struct live *live)
{
    return live && live->signal_listeners > 0;
}

static bool wants(const struct live_listener *listener, const char *device)
{
    return strcmp(listener->device, LIVE_EVERY_DEVICE) == 0 ||
           strcmp(listener->device, device) == 0;
}

/* NULL when its backlog is full. */
static struct live_item *add_item(struct live_listener *listener, const struct live_item *model,
                                  const char *device)
{
    size_t size = sizeof *model + (model->kind == LIVE_SIGNAL ? SIGNAL_BYTES : 0);
    if (listener->backlog_bytes + size > LIVE_BACKLOG_BYTES) {
        listener->live->tally.dropped++;
        return NULL;
    }
    struct live_item *item = memory_copy(model, sizeof *model);
    text_copy(item->device, sizeof item->device, device);
    item->next = listener->newest;
    listener->newest = item;
    listener->backlog_bytes += size;
    return item;
}

/* The device's last signal if it has room and `start_us` joins it; otherwise a new one, or NULL. */
static struct live_signal *signal_for(struct live_listener *listener, const char *device,
                                      const struct signal_layout *layout, int64_t start_us)
{
    struct live_item *item = listener->newest;
    while (item && (item->kind != LIVE_SIGNAL || strcmp(item->device, device) != 0))
        item = item->next;
    if (item && item->signal->layout.channel_count == layout->channel_count &&
        item->signal->count < ITEM_SAMPLES / layout->channel_count &&
        llabs(start_us - item->signal->span.end_us) < s_to_us(1 / layout->rate_hz) / 2)
        return item->signal;
    item = add_item(listener, &(struct live_item){.kind = LIVE_SIGNAL}, device);
    if (!item)
        return NULL;
    item->signal = memory_new(1, SIGNAL_BYTES);
    item->signal->layout = *layout;
    item->signal->span = (struct span){start_us, start_us};
    return item->signal;
}

static void add_frames(struct live_listener *listener, const char *device,
                       const struct signal_layout *layout, const int32_t *frames, size_t count,
                       struct span span)
{
    const size_t width = layout->channel_count;
    int64_t time_us = span.start_us;
    for (size_t done = 0; done < count;) {
        struct live_signal *signal = signal_for(listener, device, layout, time_us);
        if (!signal)
            return;
        size_t part = MIN(count - done, ITEM_SAMPLES / width - signal->count);
        memcpy(signal->frames + signal->count * width, frames + done * width,
               part * width * sizeof *frames);
        signal->count += part;
        done += part;
        time_us = span.start_us + (span.end_us - span.start_us) * (int64_t)done / (int64_t)count;
        signal->span.end_us = time_us;
    }
}

void live_frames(struct live *live, const char *device, const struct signal_layout *layout,
                 const int32_t *frames, size_t count, struct span span)
{
    if (!is_heard(live))
        return;
    pthread_mutex_lock(&live->lock);
    for (size_t i = 0; i < LIVE_LISTENERS_MAX; i++)
        if (wants(&live->listeners[i], device))
            add_frames(&live->listeners[i], device, layout, frames, count, span);
    pthread_mutex_unlock(&live->lock);
}

static void tell(struct live *live, const char *device, const struct live_item *item)
{
    if (!is_heard(live))
        return;
    pthread_mutex_lock(&live->lock);
    for (size_t i = 0; i < LIVE_LISTENERS_MAX; i++)
        if (wants(&live->listeners[i], device))
            add_item(&live->listeners[i], item, device);
    pthread_mutex_unlock(&live->lock);
}

void live_beat(struct live *live, const char *device, const struct beat *beat)
{
    tell(live, device, &(struct live_item){.kind = LIVE_BEAT, .beat = *beat});
}

void live_marker(struct live *live, const char *device, struct live_marker marker)
{
    tell(live, device, &(struct live_item){.kind = LIVE_MARKER, .marker = marker});
}

void live_wake(struct live *live)
{
    pthread_mutex_lock(&live->lock);
    for (size_t i = 0; i < LIVE_LISTENERS_MAX; i++)
        live->listeners[i].woken = true;
    pthread_cond_broadcast(&live->woken);
    pthread_mutex_unlock(&live->lock);
}

struct live_listener *live_join(struct live *live, const char *device)
{
    struct live_listener *listener = NULL;
    pthread_mutex_lock(&live->lock);
    for (size_t i = 0; !listener && i < LIVE_LISTENERS_MAX; i++)
        listener = live->listeners[i].live ? NULL : &live->listeners[i];
    if (listener) {
        *listener = (struct live_listener){.live = live, .woken = true};
        text_copy(listener->device, sizeof listener->device, device ? device : "");
        live->signal_listeners += listener->device[0] != '\0';
        live->tally.listeners++;
    }
    pthread_mutex_unlock(&live->lock);
    return listener;
}

void live_leave(struct live_listener *listener)
{
    struct live *live = listener->live;
    pthread_mutex_lock(&live->lock);
    struct live_item *items = listener->newest;
    live->signal_listeners -= listener->device[0] != '\0';
    live->tally.listeners--;
    *listener = (struct live_listener){0};
    pthread_mutex_unlock(&live->lock);
    live_items_free(items);
}

bool live_wait(struct live_listener *listener, int64_t most_us)
{
    struct live *live = listener->live;
    struct timespec limit;
    clock_gettime(CLOCK_MONOTONIC, &limit);
    int64_t ahead_us = limit.tv_nsec / NS_PER_US + MAX(most_us, 0);
    limit.tv_sec += (time_t)(ahead_us / US_PER_S);
    limit.tv_nsec = (long)(ahead_us % US_PER_S * NS_PER_US);

    pthread_mutex_lock(&live->lock);
    while (!listener->woken &&
           pthread_cond_clockwait(&live->woken, &live->lock, CLOCK_MONOTONIC, &limit) == 0)
        continue;
    bool woken = listener->woken;
    listener->woken = false;
    pthread_mutex_unlock(&live->lock);
    return woken;
}

struct live_item *live_take(struct live_listener *listener)
{
    pthread_mutex_lock(&listener->live->lock);
    struct live_item *item = listener->newest, *oldest = NULL;
    listener->newest = NULL;
    listener->backlog_bytes = 0;
    pthread_mutex_unlock(&listener->live->lock);
    while (item) {
        struct live_item *before = item->next;
        item->next = oldest;
        oldest = item;
        item = before;
    }
    return oldest;
}

void live_items_free(struct live_item *items)
{
    while (items) {
        struct live_item *next = items->next;
        if (items->kind == LIVE_SIGNAL)
            free(items->signal);
        free(items);
        items = next;
    }
}

struct live_tally live_tally(struct live *live)
{
    pthread_mutex_lock(&live->lock);
    struct live_tally tally = live->tally;
    pthread_mutex_unlock(&live->lock);
    return tally;
}
