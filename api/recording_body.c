#include "api/recording_body.h"

#include <string.h>

static bool has_only(json_t *body, const char *const *names, size_t count, struct error *error)
{
    for (void *at = json_object_iter(body); at; at = json_object_iter_next(body, at))
        if (text_index(json_object_iter_key(at), names, count) < 0)
            return FAIL(error, "%.40s: this route takes no such field", json_object_iter_key(at));
    return true;
}

/* Blanks around it are dropped, and so is a tag that is there already. */
static bool add_tag(struct tags *tags, const char *text, struct error *error)
{
    char tag[TAG_SIZE];
    text += strspn(text, " ");
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == ' ')
        length--;
    if (length == 0 || length >= TAG_SIZE)
        return FAIL(error, "tags: a tag has 1 to %d bytes", TAG_SIZE - 1);
    text_format(tag, sizeof tag, "%.*s", (int)length, text);
    text_make_printable(tag);
    if (strncmp(tag, text, length) != 0)
        return FAIL(error, "tags: '%s' has a control character", tag);
    for (size_t i = 0; i < tags->count; i++)
        if (strcmp(tags->items[i], tag) == 0)
            return true;
    if (tags->count == TAGS_MAX)
        return FAIL(error, "tags: a recording has at most %d", TAGS_MAX);
    text_copy(tags->items[tags->count++], TAG_SIZE, tag);
    return true;
}

static bool read_tags(const json_t *list, struct tags *tags, struct error *error)
{
    tags->count = 0;
    bool texts = json_is_array(list);
    for (size_t i = 0; texts && i < json_array_size(list); i++) {
        const char *text = json_string_value(json_array_get(list, i));
        texts = text != NULL;
        if (text && !add_tag(tags, text, error))
            return false;
    }
    return texts || FAIL(error, "tags: send a list of texts, such as [\"after stairs\"]");
}

bool recording_body_start(json_t *body, struct stored_recording *recording, struct error *error)
{
    static const char *const fields[] = {"duration_s", "tags"};
    if (!has_only(body, fields, COUNT_OF(fields), error))
        return false;
    double duration_s = json_number_value(json_object_get(body, "duration_s"));
    if (duration_s < 1 || duration_s > RECORDING_MAX_S)
        return FAIL(error, "duration_s: send a number of seconds from 1 to %d", RECORDING_MAX_S);
    recording->requested_us = s_to_us(duration_s) / US_PER_MS * US_PER_MS;
    const json_t *tags = json_object_get(body, "tags");
    return !tags || json_is_null(tags) || read_tags(tags, &recording->tags, error);
}

bool recording_body_tags(json_t *body, struct tags *tags, struct error *error)
{
    static const char *const fields[] = {"tags"};
    return has_only(body, fields, COUNT_OF(fields), error) &&
           read_tags(json_object_get(body, "tags"), tags, error);
}
