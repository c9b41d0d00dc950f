/* What `pacegate fleet` reads. Each line is "TOPIC PAYLOAD", retained if it starts with '!'; or a
 * record of the state file, which starts with '{'; or else as many minutes as it has bytes. */
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "daemon/cli/fleet/json.h"
#include "daemon/cli/fleet/words.h"
#include "tests/fuzz/fuzz.h"

#define FIRST_US (INT64_C(1700000000) * US_PER_S)

static void take_line(struct fleet *fleet, char *line, int64_t *now_us)
{
    struct error error = {""};
    char *blank = strchr(line, ' ');
    if (*line == '{') {
        json_auto_t *record = json_loads(line, 0, NULL);
        if (record && !fleet_is_hearing(fleet) && !fleet_restore(fleet, record, &error))
            check_error(&error);
    } else if (blank) {
        const bool retained = *line == '!';
        *blank = '\0';
        if (!fleet_take(fleet, line + retained, blank + 1, strlen(blank + 1), retained, *now_us,
                        &error))
            check_error(&error);
    } else if (*line) {
        const int64_t length_us = (int64_t)strlen(line) * 60 * US_PER_S;
        *now_us += length_us;
        fleet_listened(fleet, length_us);
    } else {
        fleet_cut_off(fleet);
    }
}

static void check_words(struct words words)
{
    check_text(words.text, sizeof words.text);
}

/* It can be shown, and what is saved of it can be read back. */
static void check_gateway(const struct fleet *fleet, const struct fleet_gateway *gateway,
                          int64_t now_us, struct fleet *restored)
{
    static struct remarks remarks;
    struct error error;
    remarks.count = 0;
    words_for_gateway(gateway, &remarks);
    for (size_t i = 0; i < remarks.count; i++)
        check_words(remarks.lines[i]);
    check_words(words_for_last_heard(gateway, now_us));
    check_words(words_for_devices(gateway));
    json_auto_t *shown = fleet_gateway_json(fleet, gateway);
    json_auto_t *saved = fleet_gateway_record(gateway);
    CHECK(shown && saved && fleet_restore(restored, saved, &error));
    for (size_t i = 0; i < gateway->alert_count; i++) {
        json_auto_t *record = fleet_alert_record(gateway, &gateway->alerts[i]);
        CHECK(record && fleet_restore(restored, record, &error));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    AUTO_FREE char *text = memory_new(size + 1, 1);
    struct fleet *fleet = fleet_new((struct fleet_listener){0});
    struct fleet *restored = fleet_new((struct fleet_listener){0});
    int64_t now_us = FIRST_US;
    for (char *rest = memcpy(text, bytes, size); rest;)
        take_line(fleet, strsep(&rest, "\n"), &now_us);
    struct fleet_gateway *const *ranked = fleet_ranked(fleet);
    for (size_t i = 0; i < fleet_tally(fleet).gateways; i++)
        check_gateway(fleet, ranked[i], now_us, restored);
    CHECK(fleet_tally(restored).gateways == fleet_tally(fleet).gateways);
    fleet_free(restored);
    fleet_free(fleet);
    return 0;
}
