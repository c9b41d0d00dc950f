#include "daemon/clock_doubt.h"

#include <stdlib.h>

#include "core/timestamp.h"

/* A smaller step is a routine correction. */
#define NOTABLE_US (10 * US_PER_S)
/* A clock that nothing vouches for is taken as it is after this long, since it may be the former
 * one that was wrong. A lost time server is told of after as long. */
#define PATIENCE_US (86400 * US_PER_S)

const char *const doubt_names[] = {
    [DOUBT_UNSYNCHRONISED] = "unsynchronised",
    [DOUBT_JUMPED] = "jumped",
    [DOUBT_BEHIND] = "behind",
};

void clock_doubt_step(struct clock_doubt *doubt, int64_t from_us, int64_t to_us)
{
    if (llabs(to_us - from_us) > llabs(doubt->step_us))
        doubt->step_us = to_us - from_us;
    doubt->steady_us = doubt->vouched_us = 0;
    if (from_us - to_us >= NOTABLE_US)
        doubt->ahead_us = MAX(doubt->ahead_us, from_us);
}

void clock_doubt_wait(struct clock_doubt *doubt, const struct clock_config *config,
                      int64_t elapsed_us, int64_t now_us, bool synchronised)
{
    int64_t settle_us = config->settle_s * US_PER_S;
    doubt->synchronised = synchronised;
    doubt->ever_synchronised |= synchronised;
    doubt->steady_us += elapsed_us;
    doubt->vouched_us = synchronised || config->trusted ? doubt->vouched_us + elapsed_us : 0;
    doubt->adrift_us = synchronised ? 0 : doubt->adrift_us + elapsed_us;
    if (doubt->steady_us >= settle_us)
        doubt->step_us = 0;
    if (now_us >= doubt->ahead_us || doubt->vouched_us >= settle_us ||
        doubt->steady_us >= PATIENCE_US)
        doubt->ahead_us = 0;
}

enum doubt clock_doubt_verdict(const struct clock_doubt *doubt, const struct clock_config *config)
{
    if (doubt->ahead_us)
        return DOUBT_BEHIND;
    if (doubt->step_us)
        return DOUBT_JUMPED;
    return doubt->synchronised || config->trusted ? DOUBT_NONE : DOUBT_UNSYNCHRONISED;
}

struct condition clock_doubt_condition(const struct clock_doubt *doubt,
                                       const struct clock_config *config)
{
    struct condition condition = {.kind = ALERT_CLOCK, .severity = SEVERITY_INFO};
    if (doubt->ahead_us) {
        condition.severity = SEVERITY_YELLOW;
        text_format(condition.summary, SUMMARY_SIZE,
                    "The gateway's clock has gone back: it had already shown %s",
                    timestamp_format(doubt->ahead_us).text);
    } else if (llabs(doubt->step_us) >= NOTABLE_US) {
        text_format(condition.summary, SUMMARY_SIZE, "The gateway's clock was set %s by %.0f s",
                    doubt->step_us > 0 ? "forward" : "back", us_to_s(llabs(doubt->step_us)));
    } else if (!config->trusted && doubt->ever_synchronised && doubt->adrift_us >= PATIENCE_US) {
        text_copy(condition.summary, SUMMARY_SIZE,
                  "The gateway's clock has not been synchronised for a day or more");
    }
    condition.present = condition.summary[0] != '\0';
    return condition;
}
