#include "firmware/boards/readout.h"

#include "firmware/boards/report.h"

#define CHECKSUM_FACTOR 33

static void report_chamber(const struct chamber_diagnostics *chamber, uint32_t now_ms)
{
    report_add((struct report){
        now_ms, "amplitude_uv", 2, {chamber->amplitude_uv, chamber->mean_amplitude_uv}});
    for (unsigned bin = 0; bin < HISTOGRAM_BINS; bin++) {
        if (chamber->paced[bin] > 0)
            report_add((struct report){now_ms, "paced_bin", 2, {bin, chamber->paced[bin]}});
        if (chamber->sensed[bin] > 0)
            report_add((struct report){now_ms, "sensed_bin", 2, {bin, chamber->sensed[bin]}});
    }
}

static void report_episode(const struct egm *egm, uint32_t now_ms)
{
    struct egm_episode episode;
    if (!egm_episode(egm, &episode))
        return;
    uint32_t checksum = episode.start_ms;
    for (uint16_t i = 0; i < episode.sample_count; i++) {
        checksum = checksum * CHECKSUM_FACTOR + (uint16_t)egm_sample_uv(egm, i, ATRIUM);
        checksum = checksum * CHECKSUM_FACTOR + (uint16_t)egm_sample_uv(egm, i, VENTRICLE);
    }
    for (uint8_t i = 0; i < episode.marker_count; i++) {
        struct egm_marker marker = egm_marker(egm, i);
        checksum = checksum * CHECKSUM_FACTOR + marker.time_ms + marker.marker;
    }
    report_add((struct report){now_ms, "episode", 2, {episode.sample_count, checksum}});
}

void readout_report(const struct pacemaker *pacemaker, uint32_t now_ms)
{
    const struct diagnostics *diagnostics = &pacemaker->diagnostics;
    report_add((struct report){
        now_ms, "seconds", 2, {diagnostics->running_s, diagnostics->mode_switch_s}});
    report_chamber(&diagnostics->chambers[ATRIUM], now_ms);
    report_chamber(&diagnostics->chambers[VENTRICLE], now_ms);
    report_episode(&pacemaker->egm, now_ms);
}
