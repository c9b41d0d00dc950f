#include "formats/json_programming.h"

#include <string.h>

#include "core/timestamp.h"
#include "formats/json_records.h"

static json_t *words_json(const struct parameter_range *range, uint32_t chosen)
{
    json_t *words = json_array();
    for (size_t i = 0; range && i < range->word_count; i++)
        if (chosen >> i & 1)
            json_array_append_new(words, json_words(range->words[i]));
    return words;
}

static json_t *number_if(bool known, double number)
{
    return known ? json_number(number) : json_null();
}

json_t *json_ranges(const struct parameter_ranges *ranges)
{
    json_t *list = json_array();
    for (size_t i = 0; i < ranges->count; i++) {
        const struct parameter_range *range = &ranges->items[i];
        json_array_append_new(
            list, json_pack("{so so so so so so so}", "name", json_words(range->name), "unit",
                            json_words(range->unit), "min", number_if(range->numeric, range->least),
                            "max", number_if(range->numeric, range->most), "step",
                            number_if(range->numeric && range->step > 0, range->step), "words",
                            words_json(range, UINT32_MAX), "modes",
                            words_json(ranges_find(ranges, "mode"), range->modes)));
    }
    return list;
}

static json_t *value_json(const struct parameter *value)
{
    if (!value)
        return json_null();
    return value->word[0] ? json_words(value->word) : json_number(value->number);
}

json_t *json_difference(const struct parameters *from, const struct parameters *to)
{
    json_t *list = json_array();
    for (const struct parameter *value = to->items; value < to->items + to->count; value++) {
        const struct parameter *former = parameters_find(from, value->name);
        if (!parameter_agrees(former, value))
            json_array_append_new(list,
                                  json_pack("{so so so}", "name", json_words(value->name), "from",
                                            value_json(former), "to", value_json(value)));
    }
    return list;
}

json_t *json_programming(const struct programming *request, int64_t now_monotonic_us)
{
    int64_t left_us = request->expires_monotonic_us - now_monotonic_us;
    enum programming_state state = request->state;
    if (state == PROGRAMMING_PROPOSED && left_us <= 0)
        state = PROGRAMMING_EXPIRED;
    return json_pack(
        "{ss ss ss ss so so so so so so so so}", "id", request->id, "device", request->device,
        "kind", programming_kind_names[request->kind], "state", programming_state_names[state],
        "reason", json_words(request->reason.message), "requested",
        json_time(request->requested_us), "requested_by", json_words(request->requested_by),
        "expires", json_time_or_null(state == PROGRAMMING_PROPOSED ? timestamp_now() + left_us : 0),
        "confirmed_by", json_words(request->confirmed_by), "difference",
        json_difference(&request->before, &request->wanted), "settings",
        json_parameters(&request->wanted), "read_back",
        request->read_back.count ? json_parameters(&request->read_back) : json_null());
}

bool json_read_parameters(json_t *object, struct parameters *values, struct error *error)
{
    const char *name;
    json_t *value;
    values->count = 0;
    json_object_foreach(object, name, value)
    {
        const char *word = json_string_value(value);
        if (strlen(name) >= sizeof values->items->name)
            return FAIL(error, "%.40s: this device has no such parameter", name);
        if (values->count == PARAMETERS_MAX)
            return FAIL(error, "%s: no device has over %d parameters", name, PARAMETERS_MAX);
        if (json_is_number(value))
            parameters_set_number(values, name, json_number_value(value));
        else if (word && *word && strlen(word) < sizeof values->items->word)
            parameters_set_word(values, name, word);
        else
            return FAIL(error, "%s: give a number, or one of the device's words", name);
    }
    return true;
}
