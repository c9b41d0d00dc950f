#include "analysis/qrs_detector.h"

#include <math.h>
#include <string.h>

#include "analysis/quantile.h"

/* The first beat is looked for among the peaks of this long, so as not to take a P wave for it. */
#define LEARNING_US (2400 * US_PER_MS)
/* Without one clear peak, this many fair ones will do. */
#define LEARNING_FAIR_PEAKS 4
#define FIRST_INTERVAL_US (800 * US_PER_MS)
/* A beat is missing after this many expected intervals, and always before the shortest pause_s. */
#define OVERDUE_INTERVALS 1.5
#define OVERDUE_MOST_US (1400 * US_PER_MS)

/* A peak this soon after a beat, and this much weaker or blunter, is its T wave. */
#define T_WAVE_US (360 * US_PER_MS)
/* On an electrogram, whose beats dwarf all else, a small wave is taken for one until this late. A
 * slow paced beat's T wave needs that. */
#define ELECTROGRAM_T_WAVE_US (600 * US_PER_MS)
#define ELECTROGRAM_T_WAVE_HEIGHT 0.25F
#define T_WAVE_STRENGTH 0.5F
#define T_WAVE_BLUNT_STRENGTH 0.8F
#define T_WAVE_BLUNT 0.75F
/* A peak this shortly before another, and this much weaker, is its P wave. */
#define P_WAVE_US (300 * US_PER_MS)
#define P_WAVE_STRENGTH 0.6F
#define P_WAVE_MOST 0.8F
/* A peak too weak to be a beat by itself is not looked for in this part of the expected interval.
 */
#define EARLY_PART 0.55

/* A fast, wide rhythm leaves no background to stand out from; but noise is never this even. */
#define RUN_PEAKS 7
#define RUN_INTERVAL_SPREAD 1.12F
#define RUN_HEIGHT_SPREAD 1.4F
#define RUN_CONTRAST 1.5F
#define RUN_INTERVAL_MOST_US (500 * US_PER_MS)
#define RUN_LEAST_SIZE 0.12F

void qrs_detector_init(struct qrs_detector *detector, size_t lead_count, struct qrs_sink sink)
{
    *detector = (struct qrs_detector){
        .sink = sink, .model.lead_count = lead_count, .expected_us = FIRST_INTERVAL_US};
    for (int i = 0; i < INTERVALS_KEPT; i++)
        detector->intervals_us[i] = FIRST_INTERVAL_US;
}

void qrs_detector_start(struct qrs_detector *detector, int64_t time_us)
{
    detector->after_beat = false;
    detector->last_us = time_us;
}

static int64_t time_of(const struct qrs_detector *detector, int index)
{
    return detector->pending[index].peak.at.time_us;
}

static void drop(struct qrs_detector *detector, int count)
{
    detector->pending_count -= count;
    detector->judged_count = MAX(0, detector->judged_count - count);
    memmove(detector->pending, detector->pending + count,
            (size_t)detector->pending_count * sizeof *detector->pending);
}

/* Reports a pending peak as a beat, and forgets it and those before it. */
static void accept(struct qrs_detector *detector, int index)
{
    const struct candidate *beat = &detector->pending[index];
    if (detector->after_beat) {
        detector->intervals_us[detector->interval_next] =
            (float)(time_of(detector, index) - detector->last_us);
        detector->interval_next = (detector->interval_next + 1) % INTERVALS_KEPT;
        detector->expected_us = (int64_t)quantile(detector->intervals_us, INTERVALS_KEPT, 0.5F);
    }
    detector->after_beat = true;
    detector->last_us = time_of(detector, index);
    detector->last = beat->judgement;
    detector->last_height = beat->peak.leads[0].height;
    qrs_model_learn(&detector->model, &beat->peak);
    detector->sink.beat(detector->sink.context, &beat->peak);
    drop(detector, index + 1);
}

static bool is_t_wave(const struct qrs_detector *detector, int index)
{
    const struct judgement *wave = &detector->pending[index].judgement, *beat = &detector->last;
    int64_t since_us = time_of(detector, index) - detector->last_us;
    if (!detector->after_beat)
        return false;
    /* Against the beat itself and not the model, which may have learnt from smaller beats. */
    if (detector->on_electrogram && since_us <= ELECTROGRAM_T_WAVE_US &&
        detector->pending[index].peak.leads[0].height <
            ELECTROGRAM_T_WAVE_HEIGHT * detector->last_height)
        return true;
    if (since_us > T_WAVE_US)
        return false;
    bool blunt = wave->frequency_hz < T_WAVE_BLUNT * beat->frequency_hz;
    return wave->strength <
           (blunt ? T_WAVE_BLUNT_STRENGTH : T_WAVE_STRENGTH) * MIN(beat->strength, 1);
}

static bool is_p_wave(const struct qrs_detector *detector, int index)
{
    if (index + 1 == detector->pending_count ||
        time_of(detector, index + 1) - time_of(detector, index) > P_WAVE_US)
        return false;
    float next = detector->pending[index + 1].judgement.strength;
    return detector->pending[index].judgement.strength < MIN(P_WAVE_STRENGTH * next, P_WAVE_MOST);
}

static bool is_ruled_out(const struct qrs_detector *detector, int index)
{
    return detector->pending[index].judgement.verdict == VERDICT_NOISE ||
           is_t_wave(detector, index) || is_p_wave(detector, index);
}

static bool is_possible(const struct qrs_detector *detector, int index)
{
    if (is_ruled_out(detector, index))
        return false;
    int64_t early_us = (int64_t)(EARLY_PART * (double)MIN(detector->expected_us, US_PER_S));
    return !detector->after_beat || time_of(detector, index) - detector->last_us >= early_us;
}

static int64_t overdue_us(const struct qrs_detector *detector)
{
    return MIN((int64_t)(OVERDUE_INTERVALS * (double)detector->expected_us), OVERDUE_MOST_US);
}

/* While a beat is missing before `until_us`, takes the strongest possible peak up to `latest_us`:
 * from those that came in time, or else the first. */
static void search_back(struct qrs_detector *detector, int64_t until_us, int64_t latest_us)
{
    while (until_us - detector->last_us > overdue_us(detector)) {
        int best = -1;
        for (int i = 0; i < detector->judged_count && time_of(detector, i) <= latest_us; i++) {
            if (best >= 0 && time_of(detector, i) - detector->last_us > overdue_us(detector))
                break;
            if (is_possible(detector, i) &&
                (best < 0 || detector->pending[i].judgement.strength >
                                 detector->pending[best].judgement.strength))
                best = i;
        }
        if (best < 0)
            break;
        accept(detector, best);
    }
}

static void judge(struct qrs_detector *detector, int index)
{
    struct candidate *candidate = &detector->pending[index];
    candidate->judgement = qrs_model_judge(&detector->model, &candidate->peak);
}

/* Goes through the new peaks, given that all up to `settled_us` are known, and accepts those that
 * are beats by themselves. */
static void accept_plain_beats(struct qrs_detector *detector, int64_t settled_us)
{
    while (detector->judged_count < detector->pending_count) {
        int index = detector->judged_count;
        int64_t time_us = time_of(detector, index);
        if (index + 1 < detector->pending_count)
            judge(detector, index + 1);
        else if (settled_us < time_us + P_WAVE_US &&
                 detector->pending[index].judgement.strength < P_WAVE_MOST)
            return;
        if (detector->pending[index].judgement.verdict == VERDICT_BEAT &&
            !is_ruled_out(detector, index)) {
            search_back(detector, time_us, time_us - MIN(T_WAVE_US, detector->expected_us * 2 / 3));
            accept(detector, detector->judged_count);
        } else {
            detector->judged_count++;
        }
    }
}

static void begin_with(struct qrs_detector *detector, int index)
{
    qrs_model_seed(&detector->model, &detector->pending[index].peak);
    detector->learnt = true;
    detector->judged_count = 0;
    judge(detector, 0);
    accept_plain_beats(detector, 0);
}

/* True when the last peaks are evenly spaced, and alike in this lead. */
static bool is_even_run(const struct qrs_detector *detector, size_t lead)
{
    float low = INFINITY, high = 0, shortest_us = INFINITY, longest_us = 0;
    int first = detector->pending_count - RUN_PEAKS;
    for (int i = first; i < detector->pending_count; i++) {
        low = MIN(low, detector->pending[i].peak.leads[lead].height);
        high = MAX(high, detector->pending[i].peak.leads[lead].height);
        if (i > first) {
            float interval_us = (float)(time_of(detector, i) - time_of(detector, i - 1));
            shortest_us = MIN(shortest_us, interval_us);
            longest_us = MAX(longest_us, interval_us);
        }
    }
    float background = detector->pending[detector->pending_count - 1].peak.leads[lead].background;
    return low > RUN_CONTRAST * background && high < RUN_HEIGHT_SPREAD * low &&
           low > RUN_LEAST_SIZE * detector->model.leads[lead].usual_height &&
           longest_us < RUN_INTERVAL_SPREAD * shortest_us && longest_us < RUN_INTERVAL_MOST_US;
}

void qrs_detector_add(struct qrs_detector *detector, struct peak_finder *finder,
                      const struct peak *peak)
{
    if (detector->pending_count == PENDING_MAX)
        drop(detector, 1);
    detector->pending[detector->pending_count++] = (struct candidate){.peak = *peak};
    if (detector->learnt)
        judge(detector, detector->pending_count - 1);
    for (size_t i = 0; i < finder->lead_count && detector->pending_count >= RUN_PEAKS; i++)
        if (is_even_run(detector, i))
            begin_with(detector, detector->pending_count - 1);
    if (detector->learnt)
        qrs_model_gains(&detector->model, peak, finder->gains);
}

/* The first pending peak that may yet become a beat, or -1. */
static int first_undecided(const struct qrs_detector *detector)
{
    for (int i = 0; i < detector->pending_count; i++) {
        const struct peak *peak = &detector->pending[i].peak;
        bool waiting = i >= detector->judged_count;
        if (detector->learnt ? (waiting ? !is_ruled_out(detector, i) : is_possible(detector, i))
                             : peak_standing(peak, detector->model.lead_count) == STANDING_CLEAR)
            return i;
    }
    return -1;
}

static bool is_time_to_learn(const struct qrs_detector *detector, int64_t settled_us)
{
    int first = first_undecided(detector);
    if (first >= 0)
        return settled_us - time_of(detector, first) > LEARNING_US;
    int fair = 0;
    for (int i = 0; i < detector->pending_count; i++)
        fair +=
            peak_standing(&detector->pending[i].peak, detector->model.lead_count) == STANDING_FAIR;
    return fair >= LEARNING_FAIR_PEAKS;
}

/* Seeds the model with the highest peak that stands out from the background as it is now known:
 * the onset of noise stands out only from what came before it. */
static void learn(struct qrs_detector *detector, const struct peak_finder *finder)
{
    int best = -1, votes = 0;
    float best_height = 0;
    for (int i = 0; i < detector->pending_count; i++) {
        struct peak *peak = &detector->pending[i].peak;
        float height = 0;
        for (size_t lead = 0; lead < finder->lead_count; lead++) {
            peak->leads[lead].background = lead_filter_background(&finder->filters[lead]);
            height += peak->leads[lead].height;
        }
        enum standing standing = peak_standing(peak, finder->lead_count);
        if (standing == STANDING_LOW)
            continue;
        votes += standing == STANDING_CLEAR ? LEARNING_FAIR_PEAKS : 1;
        if (height > best_height) {
            best = i;
            best_height = height;
        }
    }
    if (votes >= LEARNING_FAIR_PEAKS)
        begin_with(detector, best);
}

struct moment qrs_detector_advance(struct qrs_detector *detector, const struct peak_finder *finder)
{
    struct moment settled = peak_finder_settled(finder);
    if (detector->learnt) {
        accept_plain_beats(detector, settled.time_us);
        search_back(detector, settled.time_us, settled.time_us);
    } else if (is_time_to_learn(detector, settled.time_us)) {
        learn(detector, finder);
    }
    int first = first_undecided(detector);
    return first < 0 ? settled : detector->pending[first].peak.at;
}

void qrs_detector_stop(struct qrs_detector *detector, const struct peak_finder *finder,
                       int64_t time_us)
{
    if (!detector->learnt)
        learn(detector, finder);
    if (detector->learnt) {
        accept_plain_beats(detector, INT64_MAX);
        /* No later beat will show that one was missed, so it is enough that one is due. */
        search_back(detector, time_us + overdue_us(detector) - detector->expected_us, INT64_MAX);
    }
    drop(detector, detector->pending_count);
}
