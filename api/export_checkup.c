#include "api/export_checkup.h"

#include "core/memory.h"
#include "storage/alerts.h"
#include "storage/devices.h"
#include "storage/episodes.h"
#include "storage/identity.h"
#include "storage/interrogations.h"

/* The settings that came with an interrogation, and the alerts that it raised, may be stamped this
 * much later. */
#define AFTERMATH_US (2 * US_PER_S)

static void take_followup(void *checkup, const struct followup *followup)
{
    ((struct checkup *)checkup)->followup = *followup;
}

static void take_settings(void *copy, const struct settings_entry *entry)
{
    *(struct settings_entry *)copy = *entry;
}

static bool last_settings(struct call *call, struct span range, struct settings_entry *entry)
{
    struct page page = {.range = range, .limit = 1};
    devices_each_settings(call->db, call->device_id, &page, take_settings, entry);
    return page.count > 0;
}

static struct span period_of(const struct followup *followup)
{
    return (struct span){tally_start_us(&followup->period, followup->time_us), followup->time_us};
}

static void add_episode(void *context, int64_t id, const struct episode *episode)
{
    struct checkup *checkup = context;
    /* These tell of the signal, not of the heart. */
    if (episode->kind == EPISODE_UNREADABLE || episode->kind == EPISODE_STORED_ELECTROGRAM)
        return;
    if (checkup->episode_count == CHECKUP_ITEMS_MAX) {
        checkup->left_out++;
        return;
    }
    checkup->episode_ids[checkup->episode_count] = id;
    checkup->episodes[checkup->episode_count++] = *episode;
}

static void add_alert(void *context, const struct alert *alert)
{
    struct checkup *checkup = context;
    if (alert->ended_us && alert->ended_us < period_of(&checkup->followup).start_us)
        return;
    if (checkup->alert_count == CHECKUP_ITEMS_MAX)
        checkup->left_out++;
    else
        checkup->alerts[checkup->alert_count++] = *alert;
}

static bool find_session(struct call *call, const char *gateway, struct span range,
                         struct checkup *checkup)
{
    struct page page = {.range = range, .limit = 1};
    struct settings_entry entry = {0};
    struct followup any;
    interrogations_each(call->db, call->device_id, &page, take_followup, checkup);
    if (page.count > 0) {
        int64_t time_us = checkup->followup.time_us;
        if (!last_settings(call, (struct span){ALL_TIME.start_us, time_us + 1}, &entry))
            last_settings(call, (struct span){time_us, time_us + AFTERMATH_US}, &entry);
        text_format(checkup->id, sizeof checkup->id, "%s/%s/%lld", gateway, call->subject,
                    (long long)checkup->followup.id);
    } else if (!interrogations_last(call->db, call->device_id, &any) &&
               last_settings(call, range, &entry)) {
        checkup->followup.time_us = entry.time_us;
        text_format(checkup->id, sizeof checkup->id, "%s/%s/settings-%lld", gateway, call->subject,
                    (long long)entry.id);
    }
    checkup->settings = entry.settings;
    return *checkup->id;
}

struct checkup *export_checkup(struct call *call, const char *gateway, struct span range)
{
    struct checkup *checkup = memory_new(1, sizeof *checkup);
    if (!find_session(call, gateway, range, checkup)) {
        free(checkup);
        return NULL;
    }
    checkup->identity = identity_of(call->db, call->device_id);
    struct span period = period_of(&checkup->followup);
    struct page episodes = {.range = period, .limit = SIZE_MAX};
    struct page alerts = {.range = {ALL_TIME.start_us, period.end_us + AFTERMATH_US},
                          .limit = SIZE_MAX};
    episodes_each(call->db, call->device_id, NULL, &episodes, add_episode, checkup);
    alerts_each(call->db, &(struct alert_filter){.device = call->subject}, &alerts, add_alert,
                checkup);
    return checkup;
}
