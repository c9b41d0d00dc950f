#include "formats/json_records.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"

/* Enough for any decimal that a person typed to come back as typed. */
#define SIGNIFICANT_DIGITS 15

json_t *json_time(int64_t time_us)
{
    return json_string(timestamp_format(time_us).text);
}

json_t *json_time_or_null(int64_t time_us)
{
    return time_us ? json_time(time_us) : json_null();
}

json_t *json_number(double value)
{
    if (!isfinite(value))
        return json_null();
    bool whole = value == floor(value) && fabs(value) < 1e15;
    return whole ? json_integer((json_int_t)value) : json_real(value);
}

json_t *json_measure(double value)
{
    return value != 0 ? json_number(round(value * 10) / 10) : json_null();
}

json_t *json_words(const char *text)
{
    AUTO_FREE char *copy = memory_copy(text, strlen(text) + 1);
    text_make_printable(copy);
    return *copy ? json_string(copy) : json_null();
}

json_t *json_quality(double score)
{
    return json_pack("{ss so}", "level", quality_name(score), "score",
                     json_number(floor(score * 100) / 100));
}

json_t *json_alert(const char *gateway, const struct alert *alert)
{
    json_t *strip = json_pack("{so so so}", "from", json_time(alert->strip_from_us), "to",
                              json_time(alert->strip_to_us), "url",
                              json_sprintf("/api/v1/alerts/%s/strip", alert->id));
    json_t *object = json_pack(
        "{ss ss ss ss ss ss sI so so so so so so so}", "id", alert->id, "gateway", gateway,
        "device", alert->device, "kind", alert_kind_names[alert->kind], "severity",
        severity_names[alert->severity], "state", alert_state_names[alert->state], "revision",
        (json_int_t)alert->revision, "started", json_time(alert->started_us), "updated",
        json_time(alert->updated_us), "ended", json_time_or_null(alert->ended_us), "summary",
        json_words(alert->summary), "strip", strip, "acknowledged",
        json_time_or_null(alert->acknowledged_us), "acknowledged_by",
        json_words(alert->acknowledged_by));
    json_object_set_new(object, "signal_quality",
                        alert->quality.known ? json_quality(alert->quality.score) : json_null());
    json_object_set_new(object, "snoozed_until", json_time_or_null(alert->snoozed_until_us));
    json_object_set_new(object, "reminder", json_integer(alert->reminder));
    if (alert->ack_note[0])
        json_object_set_new(object, "ack_note", json_words(alert->ack_note));
    if (alert->note[0])
        json_object_set_new(object, "note", json_words(alert->note));
    return object;
}

json_t *json_beat(const struct beat *beat)
{
    const char class[] = {(char)beat->class, '\0'};
    return json_pack("{so so so}", "time", json_time(beat->time_us), "class", json_words(class),
                     "rr_ms", json_measure(beat->rr_ms));
}

json_t *json_episode(int64_t id, const struct episode *episode)
{
    int64_t duration_ms = (episode->end_us - episode->start_us) / US_PER_MS;
    return json_pack(
        "{sI ss ss so so so so sb ss?}", "id", (json_int_t)id, "kind",
        episode_kind_names[episode->kind], "state", episode_state_names[episode->state], "start",
        json_time(episode->start_us), "end", json_time(episode->end_us), "duration_s",
        json_number((double)duration_ms / 1000), "rate_bpm", json_measure(episode->rate_bpm),
        "doubtful", episode->doubtful, "trigger", episode->trigger[0] ? episode->trigger : NULL);
}

json_t *json_parameters(const struct parameters *parameters)
{
    json_t *object = json_object();
    for (size_t i = 0; i < parameters->count; i++) {
        const struct parameter *item = &parameters->items[i];
        json_object_set_new(object, item->name,
                            item->word[0] ? json_words(item->word) : json_number(item->number));
    }
    return object;
}

json_t *json_thresholds(const struct thresholds *thresholds)
{
    json_t *object = json_object();
    for (size_t i = 0; i < threshold_count; i++)
        json_object_set_new(object, threshold_specs[i].name,
                            json_number(thresholds_get(thresholds, &threshold_specs[i])));
    return object;
}

char *json_into_text(json_t *value)
{
    char *text =
        json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    json_decref(value);
    return text ? text : memory_copy("null", sizeof "null");
}
