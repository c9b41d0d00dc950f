#include "api/note.h"

static bool take_note(const json_t *body, char note[NOTE_BYTES_MAX + 1], struct error *error)
{
    const json_t *given = json_object_get(body, "note");
    if (json_object_size(body) > (given ? 1U : 0U))
        return FAIL(error, "note: it is the only field that the body may have");
    if (!given || json_is_null(given))
        return true;
    if (!json_is_string(given) || json_string_length(given) > NOTE_BYTES_MAX)
        return FAIL(error, "note: it must be text of up to %d bytes", NOTE_BYTES_MAX);
    text_copy(note, NOTE_BYTES_MAX + 1, json_string_value(given));
    text_make_printable(note);
    return true;
}

bool call_note(struct call *call, char note[NOTE_BYTES_MAX + 1])
{
    struct error error;
    json_t *body = call->request->body_size ? call_body(call) : json_object();
    if (!body)
        return false;
    bool good = take_note(body, note, &error);
    json_decref(body);
    if (!good)
        reply_bad_field(call, &error);
    return good;
}
