/* The keys of [storage]. */
#include "config/section.h"
#include "config/values.h"

#define DAYS_MAX 36500
#define SIZE_MAX_MB 100000000
#define SETTLE_MAX_S 86400

static const char *const days_keys[TIER_COUNT] = {"signal_days", "detail_days", "evidence_days"};

/* The later tier has been read, and its limit holds for this one too. */
static bool read_days(struct reader *reader, const char *value, enum tier tier, struct error *error)
{
    int32_t *days = reader->config->retention.days;
    int32_t most = tier + 1 < TIER_COUNT ? days[tier + 1] : 0;
    if (!value_integer(value, 0, DAYS_MAX, &days[tier], error))
        return false;
    if (days[tier] == 0)
        days[tier] = most;
    if (most == 0 || days[tier] <= most)
        return true;
    size_t last = tier == TIER_SIGNAL && days[TIER_EVIDENCE] != most ? TIER_DETAIL : TIER_EVIDENCE;
    return FAIL(error, "cannot be more than %s, which is %d", days_keys[last], most);
}

static bool read_evidence_days(struct reader *reader, char *value, struct error *error)
{
    return read_days(reader, value, TIER_EVIDENCE, error);
}

static bool read_detail_days(struct reader *reader, char *value, struct error *error)
{
    return read_days(reader, value, TIER_DETAIL, error);
}

static bool read_signal_days(struct reader *reader, char *value, struct error *error)
{
    return read_days(reader, value, TIER_SIGNAL, error);
}

static bool read_max(struct reader *reader, char *value, struct error *error)
{
    int32_t *max_mb = &reader->config->retention.max_mb;
    return value_integer(value, 0, SIZE_MAX_MB, max_mb, error) &&
           (*max_mb == 0 || *max_mb >= RETENTION_LEAST_MB ||
            FAIL(error, "must be at least %d, or 0 for no limit", RETENTION_LEAST_MB));
}

static bool read_min_free(struct reader *reader, char *value, struct error *error)
{
    return value_integer(value, 0, SIZE_MAX_MB, &reader->config->retention.min_free_mb, error);
}

static bool read_trust_clock(struct reader *reader, char *value, struct error *error)
{
    return value_switch(value, &reader->config->clock.trusted, error);
}

static bool read_settle(struct reader *reader, char *value, struct error *error)
{
    return value_integer(value, 1, SETTLE_MAX_S, &reader->config->clock.settle_s, error);
}

static const struct key storage_keys[] = {
    {.name = "evidence_days", .read = read_evidence_days, .fallback = "0"},
    {.name = "detail_days", .read = read_detail_days, .fallback = "0"},
    {.name = "signal_days", .read = read_signal_days, .fallback = "0"},
    {.name = "max_mb", .read = read_max, .fallback = "0"},
    {.name = "min_free_mb", .read = read_min_free, .fallback = "1000"},
    {.name = "trust_clock", .read = read_trust_clock, .fallback = "off"},
    {.name = "clock_settle_s", .read = read_settle, .fallback = "600"},
};

const struct section_spec storage_section = {"storage", storage_keys, COUNT_OF(storage_keys),
                                             false};
