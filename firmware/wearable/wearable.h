/* The ECG shirt (docs/shirt.md). It uses no heap and touches no hardware: the board reads its
 * converter, oximeter, battery and button, and hands on what it finds. The board also calls
 * link_endpoint_receive and link_endpoint_poll on `endpoint`, whose rules on time hold here too. */
#pragma once

#include "firmware/link/endpoint.h"
#include "firmware/wearable/button.h"
#include "firmware/wearable/rate.h"

enum {
    WEARABLE_LEADS_MAX = 4,
    WEARABLE_COUNT_MAX = 1023,
    WEARABLE_BASELINE = 512,
    WEARABLE_NV_PER_COUNT = 5000,
    WEARABLE_WAITING_FRAMES = 500,
};

struct wearable_setup {
    struct link_endpoint_setup link; /* less `device`, `model` and the signal's memory */
    size_t (*send)(void *context, const uint8_t *bytes, size_t count); /* as in link_device */
    const char *lead_names[WEARABLE_LEADS_MAX]; /* NULL after the last; they must last */
    uint16_t rate_hz;                           /* that is wanted */
    uint32_t link_bytes_per_s;
};

struct wearable {
    struct link_endpoint endpoint;
    /* The rest is private. */
    struct link_device device;
    struct link_signal leads[WEARABLE_LEADS_MAX];
    struct button button;
    int16_t waiting[WEARABLE_WAITING_FRAMES * WEARABLE_LEADS_MAX];
};

/* Returns the rate at which the board is to sample. If the wanted one cannot fit the line, it is
 * the highest at which any signal does. With 0, none will do and nothing has started. */
uint16_t wearable_start(struct wearable *shirt, const struct wearable_setup *setup,
                        uint32_t now_ms);

/* A count for each lead. Bit n of `off` says that lead n's electrode is off. */
void wearable_sample(struct wearable *shirt, const uint16_t *counts, uint8_t off, uint32_t time_ms);

/* Once a second at most. Either is 0 where the oximeter has no reading. */
void wearable_oximeter(struct wearable *shirt, uint8_t spo2_percent, uint16_t pulse_bpm,
                       uint32_t now_ms);

/* At the start, and then about once a minute. */
void wearable_battery(struct wearable *shirt, uint8_t percent, uint32_t now_ms);

/* The contact as it reads, every 20 ms or oftener. A press is kept until the gateway has it. */
void wearable_button(struct wearable *shirt, bool down, uint32_t now_ms);
