#include "firmware/bench/shirt/wearer.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "firmware/bench/heart/waves.h"
#include "formats/channel.h"
#include "formats/recording.h"

/* More than can overlap, in fibrillation too. */
#define WAVES_KEPT 32
#define PULSE_BEATS 8
#define PULSE_LOST_MS 4000
#define MS_PER_MINUTE 60000.0
/* Of an amplifier on the skin, either way. */
#define NOISE_UV 8.0

struct wearer {
    size_t lead_count;

    const struct scenario *scenario;
    struct heart *heart;
    struct activation waves[WAVES_KEPT];
    int64_t beats_ms[PULSE_BEATS], now_ms;
    size_t wave_count, waves_over, beat_count, changes_made;
    unsigned short noise[3];

    struct recording *recording;
    size_t columns[WEARABLE_LEADS_MAX];
    int64_t frames_read;
    int32_t earlier[CHANNELS_MAX], latest[CHANNELS_MAX];
};

static void on_activation(void *context, const struct activation *activation)
{
    struct wearer *wearer = context;
    wearer->waves[wearer->wave_count++ % WAVES_KEPT] = *activation;
    if (activation->chamber == VENTRICLE && activation->origin < ORIGIN_FLUTTER)
        wearer->beats_ms[wearer->beat_count++ % PULSE_BEATS] = activation->time_ms;
}

struct wearer *wearer_of_heart(const struct scenario *scenario, struct error *error)
{
    struct wearer *wearer = memory_new(1, sizeof *wearer);
    wearer->scenario = scenario;
    wearer->lead_count = SURFACE_LEADS;
    memcpy(wearer->noise, &scenario->seed, sizeof wearer->noise);
    wearer->heart = heart_new(scenario->heart, scenario->seed, on_activation, wearer, error);
    if (wearer->heart)
        return wearer;
    wearer_free(wearer);
    return NULL;
}

static void choose_leads(struct wearer *wearer, const struct signal_layout *layout)
{
    for (size_t i = 0; i < SURFACE_LEADS; i++) {
        int column = channels_find(layout, surface_lead_names[i]);
        if (column >= 0)
            wearer->columns[wearer->lead_count++] = (size_t)column;
    }
    if (wearer->lead_count == SURFACE_LEADS)
        return;
    wearer->lead_count = 0;
    for (size_t i = 0; i < layout->channel_count && wearer->lead_count < WEARABLE_LEADS_MAX; i++)
        if (layout->channels[i].kind == CHANNEL_ECG)
            wearer->columns[wearer->lead_count++] = i;
}

struct wearer *wearer_of_record(const char *path, struct error *error)
{
    struct wearer *wearer = memory_new(1, sizeof *wearer);
    wearer->recording = recording_open(path, NULL, error);
    if (wearer->recording) {
        choose_leads(wearer, &recording_info(wearer->recording)->layout);
        if (wearer->lead_count > 0)
            return wearer;
        error_format(error, "it holds no ECG");
    }
    error_prefix(error, "%s", path);
    wearer_free(wearer);
    return NULL;
}

void wearer_free(struct wearer *wearer)
{
    if (wearer && wearer->heart)
        heart_free(wearer->heart);
    if (wearer)
        recording_close(wearer->recording);
    free(wearer);
}

void wearer_keep_leads(struct wearer *wearer, size_t count)
{
    wearer->lead_count = MIN(wearer->lead_count, count);
}

static const struct channel *recorded_lead(const struct wearer *wearer, size_t lead)
{
    return &recording_info(wearer->recording)->layout.channels[wearer->columns[lead]];
}

const char *wearer_lead_name(const struct wearer *wearer, size_t lead)
{
    if (lead >= wearer->lead_count)
        return NULL;
    return wearer->heart ? surface_lead_names[lead] : recorded_lead(wearer, lead)->name;
}

double wearer_rate_hz(const struct wearer *wearer)
{
    return wearer->heart ? 0 : recording_info(wearer->recording)->layout.rate_hz;
}

static bool read_heart(struct wearer *wearer, double time_ms, double *leads_uv, struct error *error)
{
    const struct scenario *scenario = wearer->scenario;
    wearer->now_ms = (int64_t)time_ms;
    for (; wearer->changes_made < scenario->heart_change_count; wearer->changes_made++) {
        const struct heart_change *change = &scenario->heart_changes[wearer->changes_made];
        if (change->time_ms > wearer->now_ms)
            break;
        if (!heart_change_apply(change, wearer->heart, error))
            return false;
    }
    heart_advance(wearer->heart, wearer->now_ms);
    for (size_t lead = 0; lead < wearer->lead_count; lead++)
        leads_uv[lead] = NOISE_UV * (2 * erand48(wearer->noise) - 1);
    if (wearer->wave_count - wearer->waves_over > WAVES_KEPT)
        wearer->waves_over = wearer->wave_count - WAVES_KEPT;
    for (size_t i = wearer->waves_over; i < wearer->wave_count; i++) {
        const struct activation *wave = &wearer->waves[i % WAVES_KEPT];
        double since_ms = time_ms - (double)wave->time_ms;
        if (since_ms < wave_length_ms(wave))
            for (size_t lead = 0; lead < wearer->lead_count; lead++)
                leads_uv[lead] += wave_surface_uv(wave, lead, since_ms);
        else if (i == wearer->waves_over)
            wearer->waves_over++;
    }
    return true;
}

static double in_uv(const struct channel *channel, int32_t sample)
{
    return sample == SAMPLE_MISSING ? NAN
                                    : ((double)sample - channel->baseline) * channel->uv_per_count;
}

/* `place` counts the recording's frames. Between two of them the signal runs straight. */
static bool read_record(struct wearer *wearer, double place, double *leads_uv, struct error *error)
{
    for (size_t count; (double)wearer->frames_read <= ceil(place); wearer->frames_read++) {
        memcpy(wearer->earlier, wearer->latest, sizeof wearer->earlier);
        if (!recording_read(wearer->recording, wearer->latest, 1, &count, error) || count == 0)
            return false;
    }
    double back = ceil(place) - place;
    for (size_t lead = 0; lead < wearer->lead_count; lead++) {
        const struct channel *channel = recorded_lead(wearer, lead);
        size_t column = wearer->columns[lead];
        leads_uv[lead] = in_uv(channel, wearer->latest[column]);
        if (back > 0)
            leads_uv[lead] += back * (in_uv(channel, wearer->earlier[column]) - leads_uv[lead]);
    }
    return true;
}

bool wearer_read(struct wearer *wearer, int64_t index, double rate_hz,
                 double leads_uv[WEARABLE_LEADS_MAX], struct error *error)
{
    if (wearer->heart)
        return read_heart(wearer, (double)index * 1000 / rate_hz, leads_uv, error);
    return read_record(wearer, (double)index * (wearer_rate_hz(wearer) / rate_hz), leads_uv, error);
}

uint16_t wearer_pulse_bpm(const struct wearer *wearer)
{
    size_t count = MIN(wearer->beat_count, PULSE_BEATS);
    if (count < 2)
        return 0;
    int64_t last_ms = wearer->beats_ms[(wearer->beat_count - 1) % PULSE_BEATS];
    int64_t first_ms = wearer->beats_ms[(wearer->beat_count - count) % PULSE_BEATS];
    if (wearer->now_ms - last_ms > PULSE_LOST_MS)
        return 0;
    return (uint16_t)lround(MS_PER_MINUTE * (double)(count - 1) / (double)(last_ms - first_ms));
}
