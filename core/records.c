#include "core/records.h"

const char *const episode_kind_names[] = {
    [EPISODE_PAUSE] = "pause",
    [EPISODE_BRADYCARDIA] = "bradycardia",
    [EPISODE_TACHYCARDIA] = "tachycardia",
    [EPISODE_UNREADABLE] = "unreadable",
    [EPISODE_MODE_SWITCH] = "mode_switch",
    [EPISODE_STORED_ELECTROGRAM] = "stored_electrogram",
    [EPISODE_EVENTS_LOST] = "events_lost",
    [EPISODE_SYMPTOM] = "symptom",
    [EPISODE_AF] = "af",
    [EPISODE_VT] = "vt",
    [EPISODE_VF] = "vf",
};

const char *const episode_state_names[] = {
    [EPISODE_ONGOING] = "ongoing",
    [EPISODE_ENDED] = "ended",
    [EPISODE_INTERRUPTED] = "interrupted",
};

const char *const gap_cause_names[] = {
    [GAP_STOPPED] = "gateway_stopped", [GAP_LINK] = "link_down",  [GAP_DAMAGED] = "damaged_data",
    [GAP_LEAD_OFF] = "lead_off",       [GAP_STORAGE] = "storage", [GAP_CLOCK] = "clock_set",
    [GAP_NOT_KEPT] = "not_kept",       [GAP_REMOVED] = "removed",
};

const char *quality_name(double quality)
{
    if (quality >= QUALITY_GOOD)
        return "good";
    return quality >= QUALITY_FAIR ? "fair" : "poor";
}
