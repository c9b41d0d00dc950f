#include "daemon/cli/fleet/model.h"

#include <search.h>
#include <string.h>

#include "core/memory.h"

#define FIRST_ROOM 64

struct fleet {
    struct fleet_listener listener;
    /* A balanced tree, since a sender could choose ids that collide in a hash table. */
    void *by_id;
    struct fleet_gateway **gateways;
    size_t room;
    struct fleet_tally tally;
    bool hearing;
    int64_t listened_us;
};

static int by_id(const void *first, const void *second)
{
    return strcmp(first, second);
}

static int worst_first(const void *first, const void *second)
{
    const struct fleet_gateway *a = *(struct fleet_gateway *const *)first;
    const struct fleet_gateway *b = *(struct fleet_gateway *const *)second;
    int order = (int)fleet_gateway_concern(b) - (int)fleet_gateway_concern(a);
    if (order == 0)
        order = (b->presence == PRESENCE_SILENT) - (a->presence == PRESENCE_SILENT);
    if (order == 0)
        order = (int)b->alerts_concern - (int)a->alerts_concern;
    return order ? order : strverscmp(a->id, b->id);
}

static void free_gateway(void *gateway)
{
    free(((struct fleet_gateway *)gateway)->alerts);
    free(gateway);
}

struct fleet *fleet_new(struct fleet_listener listener)
{
    struct fleet *fleet = memory_new(1, sizeof *fleet);
    *fleet = (struct fleet){.listener = listener,
                            .gateways = memory_new(FIRST_ROOM, sizeof(struct fleet_gateway *)),
                            .room = FIRST_ROOM};
    return fleet;
}

void fleet_free(struct fleet *fleet)
{
    tdestroy(fleet->by_id, free_gateway);
    free(fleet->gateways);
    free(fleet);
}

static struct fleet_gateway *find(const struct fleet *fleet, const char *id)
{
    struct fleet_gateway *const *found = tfind(id, &fleet->by_id, by_id);
    return found ? *found : NULL;
}

struct fleet_gateway *fleet_admit(struct fleet *fleet, const char *id, struct error *error)
{
    struct fleet_gateway *gateway = find(fleet, id);
    if (gateway)
        return gateway;
    if (!text_is_name(id)) {
        error_format(error, "a gateway's id must be " NAME_RULE);
        return NULL;
    }
    if (fleet->tally.gateways == FLEET_GATEWAYS_MAX) {
        error_format(error, "there are already %d gateways, the most", FLEET_GATEWAYS_MAX);
        return NULL;
    }
    if (fleet->tally.gateways == fleet->room) {
        fleet->room *= 2;
        fleet->gateways =
            memory_resize(fleet->gateways, fleet->room, sizeof(struct fleet_gateway *));
    }
    gateway = fleet->gateways[fleet->tally.gateways++] = memory_new(1, sizeof *gateway);
    text_copy(gateway->id, sizeof gateway->id, id);
    gateway->untold = true;
    fleet_gateway_await(gateway, FLEET_UNSTATED_PERIOD_S,
                        (struct fleet_time){0, fleet->listened_us});
    if (!tsearch(gateway, &fleet->by_id, by_id))
        abort(); /* out of memory, as in core/memory.h */
    return gateway;
}

bool fleet_expect(struct fleet *fleet, const char *id, struct error *error)
{
    const bool known = find(fleet, id) != NULL;
    struct fleet_gateway *gateway = fleet_admit(fleet, id, error);
    if (!gateway)
        return false;
    gateway->expected = true;
    if (!known) {
        gateway->silence = SILENCE_NEVER_HEARD;
        gateway->deadline_us = fleet->listened_us;
    }
    return true;
}

bool fleet_forget(struct fleet *fleet, const char *id)
{
    struct fleet_gateway *gateway = find(fleet, id);
    if (!gateway)
        return false;
    size_t place = 0;
    while (fleet->gateways[place] != gateway)
        place++;
    fleet->gateways[place] = fleet->gateways[--fleet->tally.gateways];
    fleet->tally.alerts_kept -= gateway->alert_count;
    tdelete(gateway, &fleet->by_id, by_id);
    free_gateway(gateway);
    return true;
}

bool fleet_keep_alert(struct fleet *fleet, struct fleet_gateway *gateway,
                      const struct fleet_alert *alert)
{
    const size_t before = gateway->alert_count;
    bool may_grow =
        before < FLEET_ALERTS_EACH_ASSURED || fleet->tally.alerts_kept < FLEET_ALERTS_SHARED;
    bool news = fleet_gateway_take_alert(gateway, alert, may_grow);
    fleet->tally.alerts_kept += gateway->alert_count - before;
    return news;
}

static bool take_status(struct fleet *fleet, const char *id, const json_t *body, bool retained,
                        int64_t now_us, struct error *error)
{
    struct fleet_status status;
    struct fleet_gateway *gateway =
        fleet_read_status(body, &status, error) ? fleet_admit(fleet, id, error) : NULL;
    if (!gateway)
        return false;
    struct fleet_listing listing;
    fleet_read_listing(body, &status, &listing);
    for (size_t i = listing.count; i-- > 0;)
        fleet_keep_alert(fleet, gateway, &listing.alerts[i]);
    fleet_gateway_take_status(gateway, &status, &listing, retained,
                              (struct fleet_time){now_us, fleet->listened_us});
    return true;
}

static bool take_alert(struct fleet *fleet, const char *id, json_t *body, struct error *error)
{
    struct fleet_alert alert;
    struct fleet_gateway *gateway =
        fleet_read_alert(body, &alert, error) ? fleet_admit(fleet, id, error) : NULL;
    if (!gateway)
        return false;
    if (gateway->silence == SILENCE_NEVER_HEARD)
        fleet_gateway_await(gateway, FLEET_UNSTATED_PERIOD_S,
                            (struct fleet_time){0, fleet->listened_us});
    /* The broker vouches for the topic alone, so a gateway cannot speak for another. */
    json_object_set_new(body, "gateway", json_string(id));
    if (!fleet_keep_alert(fleet, gateway, &alert))
        fleet->tally.repeats++;
    else if (fleet->listener.alert)
        fleet->listener.alert(fleet->listener.context, gateway, &alert, body);
    return true;
}

bool fleet_take(struct fleet *fleet, const char *topic, const void *payload, size_t length,
                bool retained, int64_t now_us, struct error *error)
{
    char id[NAME_SIZE];
    enum fleet_subject subject;
    bool taken = fleet_read_topic(topic, id, &subject, error);
    /* An empty message is how a retained one is removed from a broker. */
    if (taken && length > 0) {
        json_auto_t *body = fleet_read_payload(payload, length, error);
        taken = body &&
                (subject == SUBJECT_STATUS ? take_status(fleet, id, body, retained, now_us, error)
                                           : take_alert(fleet, id, body, error));
    }
    fleet->tally.refused += !taken;
    return taken;
}

void fleet_listened(struct fleet *fleet, int64_t length_us)
{
    fleet->hearing = true;
    fleet->listened_us += length_us;
    /* The changed ones are moved to the front, so that only they need sorting. */
    size_t changed = 0;
    for (size_t i = 0; i < fleet->tally.gateways; i++) {
        struct fleet_gateway *gateway = fleet->gateways[i];
        fleet_gateway_judge(gateway, fleet->listened_us);
        if (gateway->untold) {
            gateway->untold = false;
            fleet->gateways[i] = fleet->gateways[changed];
            fleet->gateways[changed++] = gateway;
        }
    }
    qsort(fleet->gateways, changed, sizeof(struct fleet_gateway *), worst_first);
    for (size_t i = 0; fleet->listener.gateway && i < changed; i++)
        fleet->listener.gateway(fleet->listener.context, fleet->gateways[i]);
}

void fleet_cut_off(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->tally.gateways; i++)
        fleet_gateway_doubt_will(fleet->gateways[i]);
    fleet->hearing = false;
}

bool fleet_is_hearing(const struct fleet *fleet)
{
    return fleet->hearing;
}

enum presence fleet_presence(const struct fleet *fleet, const struct fleet_gateway *gateway)
{
    return gateway->presence == PRESENCE_ONLINE && !fleet->hearing ? PRESENCE_UNKNOWN
                                                                   : gateway->presence;
}

struct fleet_gateway *const *fleet_ranked(struct fleet *fleet)
{
    qsort(fleet->gateways, fleet->tally.gateways, sizeof(struct fleet_gateway *), worst_first);
    return fleet->gateways;
}

struct fleet_tally fleet_tally(const struct fleet *fleet)
{
    return fleet->tally;
}
