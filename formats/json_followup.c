#include "formats/json_followup.h"

#include <math.h>

#include "formats/json_records.h"

static const char *const series_names[SERIES_COUNT] = {
    [SERIES_A_SENSED] = "a_sensed",
    [SERIES_A_PACED] = "a_paced",
    [SERIES_V_SENSED] = "v_sensed",
    [SERIES_V_PACED] = "v_paced",
};

json_t *json_value(double value)
{
    return json_number(round(value * 1000) / 1000);
}

static json_t *json_histogram(const struct rate_histogram *histogram)
{
    if (histogram->bin_count == 0)
        return json_null();
    json_t *object =
        json_pack("{si si}", "first_bpm", histogram->first_bpm, "bin_bpm", histogram->bin_bpm);
    for (size_t series = 0; series < SERIES_COUNT; series++) {
        json_t *counts = json_array();
        for (size_t bin = 0; bin < histogram->bin_count; bin++)
            json_array_append_new(counts, json_integer(histogram->counts[series][bin]));
        json_object_set_new(object, series_names[series], counts);
    }
    return object;
}

json_t *json_tally(const struct tally *tally, struct span span)
{
    json_t *object =
        json_pack("{so so sI sI}", "from", json_time_or_null(span.start_us), "to",
                  json_time_or_null(span.end_us), "counted_s", (json_int_t)tally->counted_s,
                  "mode_switch_s", (json_int_t)tally->mode_switch_s);
    struct share shares[SHARE_COUNT];
    tally_shares(tally, shares);
    for (const struct share *share = shares; share < shares + SHARE_COUNT; share++)
        json_object_set_new(object, measurement_names[share->kind],
                            share->whole > 0 ? json_value(share_percent(share)) : json_null());
    json_t *markers = json_object();
    for (size_t kind = 0; kind < MARKER_KIND_COUNT; kind++)
        json_object_set_new(markers, marker_kind_names[kind], json_integer(tally->markers[kind]));
    json_object_set_new(object, "markers", markers);
    json_object_set_new(object, "histogram", json_histogram(&tally->histogram));
    return object;
}

static json_t *json_tally_until(const struct tally *tally, int64_t end_us)
{
    return json_tally(tally, (struct span){tally_start_us(tally, end_us), end_us});
}

json_t *json_interrogation(const struct followup *followup)
{
    json_t *measurements = json_object();
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(&followup->measurements, kind))
            json_object_set_new(measurements, measurement_names[kind],
                                json_value(followup->measurements.values[kind]));
    return json_pack("{sI so sb so so so}", "id", (json_int_t)followup->id, "time",
                     json_time(followup->time_us), "restarted", followup->restarted, "measurements",
                     measurements, "period", json_tally_until(&followup->period, followup->time_us),
                     "total", json_tally_until(&followup->total, followup->time_us));
}

json_t *json_marker(int64_t time_us, unsigned kind)
{
    return json_pack("{so ss?}", "time", json_time(time_us), "kind",
                     kind < MARKER_KIND_COUNT ? marker_kind_names[kind] : NULL);
}

json_t *json_measurement(const struct measurement *measurement)
{
    return json_pack("{so ss so}", "time", json_time(measurement->time_us), "name",
                     measurement_names[measurement->kind], "value", json_value(measurement->value));
}

json_t *json_trend_bucket(const char *name, const struct trend_bucket *bucket)
{
    return json_pack("{ss so sI so so so}", "name", name, "start", json_time(bucket->start_us),
                     "count", (json_int_t)bucket->count, "least", json_value(bucket->least), "mean",
                     json_value(bucket->mean), "most", json_value(bucket->most));
}

static void add_change(json_t *changes, const char *name, json_t *from, json_t *to)
{
    if (!json_equal(from, to))
        json_array_append_new(
            changes, json_pack("{so sO? sO?}", "name", json_words(name), "from", from, "to", to));
}

json_t *json_settings_changes(const struct parameters *before, const struct parameters *after)
{
    json_auto_t *former = json_parameters(before);
    json_auto_t *present = json_parameters(after);
    json_t *changes = json_array();
    for (const struct parameter *item = after->items; item < after->items + after->count; item++)
        add_change(changes, item->name, json_object_get(former, item->name),
                   json_object_get(present, item->name));
    for (const struct parameter *item = before->items; item < before->items + before->count; item++)
        if (!parameters_find(after, item->name))
            add_change(changes, item->name, json_object_get(former, item->name), NULL);
    return changes;
}
