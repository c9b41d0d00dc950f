/* A clinic's picture of its gateways, built from their messages. No I/O, and no clock. */
#pragma once

#include "daemon/cli/fleet/gateway.h"

#define FLEET_GATEWAYS_MAX 200000
/* Once this many alerts are kept in all, */
#define FLEET_ALERTS_SHARED 200000
/* a gateway can add more only until it has this many. */
#define FLEET_ALERTS_EACH_ASSURED 4

struct fleet;

struct fleet_listener {
    void *context;
    /* A message that is no repeat. `body` is the whole of it, naming the topic's gateway. */
    void (*alert)(void *context, const struct fleet_gateway *, const struct fleet_alert *,
                  json_t *body);
    /* A gateway is new, has another presence or concern, or has changed in a way that no alert has
     * told. */
    void (*gateway)(void *context, const struct fleet_gateway *);
};

struct fleet_tally {
    size_t gateways, alerts_kept;
    int64_t repeats, refused; /* messages */
};

/* The listener's functions may be NULL. It starts out cut off. */
struct fleet *fleet_new(struct fleet_listener listener);
void fleet_free(struct fleet *fleet);

/* Takes any message whatever, in time logarithmic in the number of gateways. False when it is
 * refused, and then nothing has changed but the tally. */
bool fleet_take(struct fleet *fleet, const char *topic, const void *payload, size_t length,
                bool retained, int64_t now_us, struct error *error) MUST_USE;

/* Says that everything published so far has come, and that `length_us` more have been spent
 * listening. Only now are gateways found overdue, and their changes told, worst first. */
void fleet_listened(struct fleet *fleet, int64_t length_us);
void fleet_cut_off(struct fleet *fleet);
bool fleet_is_hearing(const struct fleet *fleet);

/* Finds or adds one. NULL for a bad id, or at the limit. */
struct fleet_gateway *fleet_admit(struct fleet *fleet, const char *id,
                                  struct error *error) MUST_USE;
/* As a message would, but nobody is told. False for a repeat. */
bool fleet_keep_alert(struct fleet *fleet, struct fleet_gateway *gateway,
                      const struct fleet_alert *alert);
/* It is silent from the first moment of hearing, unless something is known of it. */
bool fleet_expect(struct fleet *fleet, const char *id, struct error *error) MUST_USE;
/* False if there is no such gateway. */
bool fleet_forget(struct fleet *fleet, const char *id);

/* While cut off, no gateway can be said to be online. */
enum presence fleet_presence(const struct fleet *fleet, const struct fleet_gateway *gateway);

/* All `fleet_tally().gateways` of them, worst first, until the fleet is next changed. */
struct fleet_gateway *const *fleet_ranked(struct fleet *fleet);
struct fleet_tally fleet_tally(const struct fleet *fleet);
