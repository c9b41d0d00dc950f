#include <string.h>

#include "core/text.h"
#include "firmware/bench/heart/tissue.h"

#define LEAST_SINUS_RATE 20
#define MOST_SINUS_RATE 200

// clang-format off
#define RECOVERS(least, most, rrp) {.erp_least_ms = (least), .erp_most_ms = (most), .rrp_ms = (rrp)}
#define FIRES(per_minute, share) {.cycle_ms = CYCLE_MS(per_minute), .variation = (share)}
#define CONDUCTS(forward, back) {.forward_ms = (forward), .back_ms = (back)}
/* The variation sets it apart from a node that the row leaves out, and serves if it gets a rate. */
#define SILENT {.cycle_ms = 0, .variation = 0.02}
// clang-format on

/* PR is 140 ms and VA 165 ms. The AV node recovers in 430 ms, so that pacing at 420 ms tires it. */
static const struct tissue healthy = {
    .refractory = {[NODE_SINUS] = RECOVERS(120, 150, 30),
                   [NODE_ATRIAL_FOCUS] = RECOVERS(50, 50, 1),
                   [NODE_ATRIUM] = RECOVERS(150, 200, 60),
                   [NODE_AV] = RECOVERS(230, 440, 200),
                   [NODE_SLOW] = RECOVERS(200, 220, 40),
                   [NODE_HIS] = RECOVERS(200, 240, 40),
                   [NODE_VENTRICLE] = RECOVERS(200, 250, 50),
                   [NODE_VENTRICULAR_FOCUS] = RECOVERS(50, 50, 1)},
    .automatic = {[NODE_SINUS] = FIRES(70, 0.03), [NODE_VENTRICLE] = FIRES(25, 0.02)},
    .paths = {[PATH_SINUS_EXIT] = CONDUCTS(20, 20),
              [PATH_ATRIAL_FOCUS] = CONDUCTS(BLOCKED, BLOCKED),
              [PATH_AV_INPUT] = CONDUCTS(40, 40),
              [PATH_AV_NODE] = CONDUCTS(55, 80),
              [PATH_SLOW_INPUT] = CONDUCTS(BLOCKED, BLOCKED),
              [PATH_SLOW] = CONDUCTS(BLOCKED, BLOCKED),
              [PATH_BUNDLE] = CONDUCTS(45, 45),
              [PATH_VENTRICULAR_FOCUS] = CONDUCTS(BLOCKED, BLOCKED)},
    .signals = {[ATRIUM] = {3, 0.08}, [VENTRICLE] = {12, 0.08}},
};

/* Each row states only the nodes, paths and signals in which it differs from a healthy heart. */
static const struct kind kinds[] = {
    {.about = {"normal", "sinus rhythm at 70/min, PR 140 ms"}},
    {.about = {"sinus-bradycardia", "a sick sinus node at 45/min, which effort does not speed up"},
     .ignores_effort = true,
     .tissue.automatic[NODE_SINUS] = FIRES(45, 0.03)},
    {.about = {"sinus-tachycardia", "sinus rhythm at 115/min"},
     .tissue.automatic[NODE_SINUS] = FIRES(115, 0.015)},
    {.about = {"sa-block", "every second sinus beat fails to reach the atrium, leaving 30/min"},
     .ignores_effort = true,
     .tissue = {.automatic[NODE_SINUS] = FIRES(60, 0.02),
                .paths[PATH_SINUS_EXIT] = {20, 20, .block_every = 2}}},
    {.about = {"first-degree-block", "a slow AV node: PR 260 ms"},
     .tissue.paths[PATH_AV_NODE] = CONDUCTS(175, BLOCKED)},
    {.about = {"wenckebach", "an AV node slow to recover: PR lengthens until a beat is dropped"},
     .tissue = {.refractory[NODE_AV] = RECOVERS(430, 900, 400),
                .automatic[NODE_SINUS] = FIRES(75, 0.015),
                .paths[PATH_AV_NODE] = CONDUCTS(70, BLOCKED)}},
    {.about = {"mobitz-2", "block below the His bundle at a fixed PR: atria 80/min, ventricles 40"},
     .tissue = {.automatic[NODE_SINUS] = FIRES(80, 0.015),
                .paths[PATH_BUNDLE] = {75, BLOCKED, .block_every = 2}}},
    {.about = {"complete-block", "no AV conduction: atria 70/min, a ventricular escape at 30/min"},
     .tissue = {.automatic[NODE_VENTRICLE] = FIRES(30, 0.02),
                .paths[PATH_BUNDLE] = CONDUCTS(BLOCKED, BLOCKED)}},
    {.about = {"bundle-branch-block", "sinus rhythm with left bundle branch block: QRS 150 ms"},
     .tissue.paths[PATH_BUNDLE] = {70, 70, .origin = ORIGIN_ABERRANT}},
    {.about = {"atrial-flutter", "atria at 300/min, conducted 2:1"},
     .leader = NODE_ATRIAL_FOCUS,
     .least_rate = 200,
     .most_rate = 400,
     .tissue = {.refractory =
                    {[NODE_ATRIUM] = RECOVERS(100, 120, 20), [NODE_AV] = RECOVERS(250, 320, 120)},
                .automatic[NODE_ATRIAL_FOCUS] = FIRES(300, 0.01),
                .paths[PATH_ATRIAL_FOCUS] = {1, BLOCKED, .origin = ORIGIN_FLUTTER},
                .signals[ATRIUM] = {2, 0.08}}},
    {.about = {"af", "atrial fibrillation, conducted irregularly at about 85/min"},
     .leader = NODE_ATRIAL_FOCUS,
     .least_rate = 300,
     .most_rate = 550,
     .tissue = {.refractory = {[NODE_ATRIUM] = RECOVERS(50, 60, 10),
                               [NODE_AV] = {280, 420, 250, .concealed_ms = 150}},
                .automatic[NODE_ATRIAL_FOCUS] = FIRES(380, 0.35),
                .paths[PATH_ATRIAL_FOCUS] = {1, BLOCKED, .origin = ORIGIN_FIBRILLATION},
                .signals[ATRIUM] = {1.3, 0.5}}},
    /* A premature atrial beat finds the fast pathway refractory, goes down the slow one, and
     * returns up the fast one. */
    {.about = {"avnrt", "two AV pathways: a premature atrial beat starts re-entry at 160/min"},
     .leader = NODE_SLOW,
     .least_rate = 120,
     .most_rate = 170,
     .ignores_effort = true,
     .tissue = {.refractory[NODE_AV] = RECOVERS(320, 330, 20),
                .automatic[NODE_ATRIAL_FOCUS] = {290, 0.03, .chance = 0.5},
                .paths = {[PATH_ATRIAL_FOCUS] = {1, 1, .origin = ORIGIN_ECTOPIC},
                          [PATH_AV_NODE] = CONDUCTS(55, 30),
                          [PATH_SLOW_INPUT] = CONDUCTS(40, 40),
                          [PATH_SLOW] = CONDUCTS(265, 265)}}},
    {.about = {"pvcs", "sinus rhythm with a premature ventricular beat after one beat in five"},
     .tissue = {.automatic[NODE_VENTRICULAR_FOCUS] = {500, 0.03, .chance = 0.2},
                .paths = {[PATH_AV_INPUT] = CONDUCTS(40, BLOCKED),
                          [PATH_VENTRICULAR_FOCUS] = {1, 1, .origin = ORIGIN_ECTOPIC}}}},
    {.about = {"vt", "monomorphic ventricular tachycardia at 170/min, the atria dissociated"},
     .leader = NODE_VENTRICULAR_FOCUS,
     .least_rate = 100,
     .most_rate = 250,
     .tissue = {.refractory[NODE_VENTRICLE] = RECOVERS(180, 220, 40),
                .automatic[NODE_VENTRICULAR_FOCUS] = FIRES(170, 0.015),
                .paths = {[PATH_AV_INPUT] = CONDUCTS(40, BLOCKED),
                          [PATH_VENTRICULAR_FOCUS] = {1, BLOCKED, .origin = ORIGIN_ECTOPIC}}}},
    {.about = {"vf", "ventricular fibrillation at about 320/min"},
     .leader = NODE_VENTRICULAR_FOCUS,
     .least_rate = 250,
     .most_rate = 500,
     .tissue = {.refractory[NODE_VENTRICLE] = RECOVERS(60, 70, 10),
                .automatic[NODE_VENTRICULAR_FOCUS] = FIRES(320, 0.3),
                .paths = {[PATH_BUNDLE] = CONDUCTS(BLOCKED, BLOCKED),
                          [PATH_VENTRICULAR_FOCUS] = {1, BLOCKED, .origin = ORIGIN_FIBRILLATION}},
                .signals[VENTRICLE] = {4, 0.65}}},
    /* A premature atrial beat comes just after the nominal PVARP and blocks in the AV node, which
     * leaves the way back open for the pace that tracks it. A premature ventricular beat would not
     * do, since pacemakers lengthen PVARP after one. */
    {.about = {"retrograde", "PR 220 ms, VA 300 ms, and premature beats that start endless loops"},
     .tissue = {.refractory[NODE_AV] = RECOVERS(450, 460, 20),
                .automatic[NODE_ATRIAL_FOCUS] = {425, 0.02, .chance = 0.1},
                .paths = {[PATH_ATRIAL_FOCUS] = {1, 1, .origin = ORIGIN_ECTOPIC},
                          [PATH_AV_NODE] = CONDUCTS(135, 215)}}},
    {.about = {"asystole", "no beat of its own; pacing captures and is conducted"},
     .ignores_effort = true,
     .tissue.automatic = {[NODE_SINUS] = SILENT, [NODE_VENTRICLE] = SILENT}},
    {.about = {"bench",
               "a generator of the standard test pulse at 60/min, which pacing cannot move"},
     .least_rate = 10,
     .most_rate = 1000,
     .ignores_effort = true,
     .tissue = {.refractory = {[NODE_SINUS] = RECOVERS(1, 1, 1),
                               [NODE_ATRIUM] = RECOVERS(1, 1, 1),
                               [NODE_AV] = RECOVERS(1, 1, 1),
                               [NODE_HIS] = RECOVERS(1, 1, 1),
                               [NODE_VENTRICLE] = RECOVERS(1, 1, 1)},
                .automatic = {[NODE_SINUS] = FIRES(60, 0), [NODE_VENTRICLE] = SILENT},
                .paths = {[PATH_SINUS_EXIT] = {20, BLOCKED, .origin = ORIGIN_TEST_PULSE},
                          [PATH_BUNDLE] = {45, BLOCKED, .origin = ORIGIN_TEST_PULSE}},
                .signals = {[ATRIUM] = {3, 0}, [VENTRICLE] = {12, 0}}}},
};

const struct heart_kind *heart_kind_at(size_t index)
{
    return index < COUNT_OF(kinds) ? &kinds[index].about : NULL;
}

static void fill_with_healthy(struct tissue *tissue)
{
    for (size_t i = 0; i < NODE_COUNT; i++) {
        if (tissue->refractory[i].rrp_ms == 0)
            tissue->refractory[i] = healthy.refractory[i];
        if (tissue->automatic[i].cycle_ms == 0 && tissue->automatic[i].variation == 0)
            tissue->automatic[i] = healthy.automatic[i];
    }
    for (size_t i = 0; i < PATH_COUNT; i++)
        if (tissue->paths[i].forward_ms == 0)
            tissue->paths[i] = healthy.paths[i];
    for (size_t i = 0; i < CHAMBER_COUNT; i++)
        if (tissue->signals[i].amplitude_mv == 0)
            tissue->signals[i] = healthy.signals[i];
}

bool kind_find(const char *name, struct kind *kind, struct error *error)
{
    char known[320] = "";
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(name, kinds[i].about.name) == 0) {
            *kind = kinds[i];
            fill_with_healthy(&kind->tissue);
            if (kind->most_rate == 0) {
                kind->least_rate = LEAST_SINUS_RATE;
                kind->most_rate = MOST_SINUS_RATE;
            }
            return true;
        }
        text_append(known, sizeof known, "%s%s", i ? ", " : "", kinds[i].about.name);
    }
    return FAIL(error, "unknown heart '%.64s': the hearts are %s", name, known);
}
