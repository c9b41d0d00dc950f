/* A request to change a pacemaker's settings, and the rules that such a request must meet. */
#pragma once

#include "core/error.h"
#include "core/parameters.h"
#include "core/text.h"

#define PROGRAMMING_ID_SIZE 24

enum programming_kind {
    PROGRAM_SETTINGS,
    PROGRAM_PRESET,
    PROGRAM_PREVIOUS,
    PROGRAM_EMERGENCY,
    PROGRAMMING_KIND_COUNT,
};

enum programming_state {
    PROGRAMMING_PROPOSED,
    PROGRAMMING_EXPIRED,
    PROGRAMMING_SENDING,
    PROGRAMMING_APPLIED,
    PROGRAMMING_MISMATCH,
    PROGRAMMING_UNANSWERED,
    PROGRAMMING_REFUSED,
    PROGRAMMING_NOT_SENT,
    PROGRAMMING_SUPERSEDED,
    PROGRAMMING_STATE_COUNT,
};

extern const char *const programming_kind_names[PROGRAMMING_KIND_COUNT];
extern const char *const programming_state_names[PROGRAMMING_STATE_COUNT];

struct programming {
    char id[PROGRAMMING_ID_SIZE];
    char device[NAME_SIZE];
    enum programming_kind kind;
    enum programming_state state;
    char requested_by[NAME_SIZE], confirmed_by[NAME_SIZE];
    int64_t requested_us;
    int64_t expires_monotonic_us; /* so that setting the clock cannot lengthen its life */
    int64_t before_id;            /* the place of `before` in the history of settings */
    int64_t turn;                 /* rises with each confirmation; 0 until then */
    struct error reason;          /* why it did not end as asked */
    /* `wanted` is a whole set, but for an emergency, where the device chooses the rest. */
    struct parameters before, wanted, read_back;
};

struct preset {
    const char *name, *summary;
    const struct parameter *values; /* up to one without a name */
};

extern const struct preset presets[];
extern const size_t preset_count;
extern const struct preset emergency_preset;

/* Those of its values that the device has a parameter for. */
struct parameters preset_values(const struct preset *preset, const struct parameter_ranges *ranges);

/* NULL when there is none of that name. */
const struct parameter_range *ranges_find(const struct parameter_ranges *ranges, const char *name);

/* True when the device takes each of these values. The error starts with the parameter's name. */
bool ranges_admit(const struct parameter_ranges *ranges, const struct parameters *values,
                  struct error *error) MUST_USE;

/* Writes `present` with `changes` to `wanted`. False, naming the parameter, when a change is out
 * of range or the result contradicts itself. */
bool programming_compose(const struct parameter_ranges *ranges, const struct parameters *present,
                         const struct parameters *changes, struct parameters *wanted,
                         struct error *error) MUST_USE;

/* Whether they are the same but for the rounding of a number on the wire. Either may be NULL. */
bool parameter_agrees(const struct parameter *a, const struct parameter *b);

/* Whether `settings` agree with every one of `values`. */
bool parameters_hold(const struct parameters *settings, const struct parameters *values);

/* Appends "lrl 70 (LABEL 60), ..." for each of `settings` that `others` holds differently. */
void parameters_describe_change(const struct parameters *settings, const char *label,
                                const struct parameters *others, char *text, size_t size);
