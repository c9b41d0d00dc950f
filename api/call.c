#include "api/call.h"

#include <microhttpd.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/eras.h"

/* A page may hold this many times its list's usual number of items. */
#define LIMIT_FACTOR 10
/* Objects and arrays within each other, the body itself included. No route needs more than two. */
#define NESTING_MAX 16

static struct response problem(unsigned status, const char *detail, const char *parameter)
{
    json_t *body = json_pack("{ss ss si so ss*}", "type", "about:blank", "title",
                             MHD_get_reason_phrase_for(status), "status", (int)status, "detail",
                             json_words(detail), "parameter", parameter);
    return (struct response){
        .status = status, .content_type = "application/problem+json", .text = json_into_text(body)};
}

struct response response_problem(unsigned status, const char *format, ...)
{
    struct error detail;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(detail.message, sizeof detail.message, format, arguments);
    va_end(arguments);
    return problem(status, detail.message, NULL);
}

void response_free(struct response *response)
{
    free(response->text);
    if (response->stream.free)
        response->stream.free(response->stream.state);
    *response = (struct response){0};
}

void reply_bad_parameter(struct call *call, const char *name, const char *format, ...)
{
    struct error detail;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(detail.message, sizeof detail.message, format, arguments);
    va_end(arguments);
    error_prefix(&detail, "%s", name);
    call->response = problem(MHD_HTTP_BAD_REQUEST, detail.message, name);
}

void reply_bad_field(struct call *call, const struct error *error)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "%.*s", (int)strcspn(error->message, ":"), error->message);
    text_make_printable(name);
    call->response = problem(MHD_HTTP_BAD_REQUEST, error->message, name);
}

// NOLINTNEXTLINE(misc-no-recursion): at most `levels` deep.
static bool nests_within(json_t *value, int levels)
{
    bool within = levels > 0 || !(json_is_array(value) || json_is_object(value));
    for (size_t i = 0; within && i < json_array_size(value); i++)
        within = nests_within(json_array_get(value, i), levels - 1);
    for (void *at = json_object_iter(value); within && at; at = json_object_iter_next(value, at))
        within = nests_within(json_object_iter_value(at), levels - 1);
    return within;
}

json_t *call_body(struct call *call)
{
    /* Windows editors write one, and RFC 8259 lets a reader pass over it. */
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    const size_t mark_size = strlen(byte_order_mark);
    const char *text = call->request->body ? call->request->body : "";
    size_t size = call->request->body_size;
    size_t skip =
        size >= mark_size && memcmp(text, byte_order_mark, mark_size) == 0 ? mark_size : 0;
    json_error_t fault;
    json_t *body = json_loadb(text + skip, size - skip, JSON_REJECT_DUPLICATES, &fault);
    bool too_deep = body ? !nests_within(body, NESTING_MAX)
                         : json_error_code(&fault) == json_error_stack_overflow;
    if (json_is_object(body) && !too_deep)
        return body;
    if (too_deep)
        reply_bad_parameter(call, "body", "it may be nested at most %d deep", NESTING_MAX);
    else if (body || size == 0)
        reply_bad_parameter(call, "body", "send a JSON object");
    else
        reply_bad_parameter(call, "body", "it is not JSON in UTF-8: line %d: %s", fault.line,
                            fault.text);
    json_decref(body);
    return NULL;
}

void reply_json(struct call *call, json_t *body)
{
    call->response = (struct response){
        .status = MHD_HTTP_OK, .content_type = "application/json", .text = json_into_text(body)};
}

void reply_list(struct call *call, json_t *items, const struct page *page)
{
    json_t *next = page && page->next ? json_sprintf("%lld", (long long)page->next) : json_null();
    reply_json(call, json_pack("{so so}", "items", items, "next", next));
}

bool call_write(struct call *call, writer_job *job, void *argument)
{
    struct error error;
    if (writer_call(call->api->writer, job, argument, &error))
        return true;
    log_error("cannot store a change: %s", error.message);
    reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "it could not be stored; try again");
    return false;
}

const char *call_parameter(const struct call *call, const char *name)
{
    const char *value = call->request->parameter(call->request->context, name);
    return value && *value ? value : NULL;
}

static bool read_time(struct call *call, const char *name, int64_t *time_us)
{
    const char *text = call_parameter(call, name);
    if (!text || timestamp_parse(text, time_us))
        return true;
    reply_bad_parameter(call, name, "'%.40s' is not an RFC 3339 time such as 2026-01-31T08:00:00Z",
                        text);
    return false;
}

bool call_range(struct call *call, struct span *range)
{
    *range = ALL_TIME;
    if (!read_time(call, "from", &range->start_us) || !read_time(call, "to", &range->end_us))
        return false;
    if (range->end_us >= range->start_us)
        return true;
    reply_bad_parameter(call, "to", "it is earlier than 'from'");
    return false;
}

bool call_era(struct call *call, int64_t *era)
{
    const char *text = call_parameter(call, "era");
    *era = ERA_ANY;
    if (!text || (text_to_integer(text, era) && *era >= 1 && *era <= eras_present(call->db)))
        return true;
    reply_bad_parameter(call, "era", "'%.40s' is not an era of the clock, from 1 to %lld", text,
                        (long long)eras_present(call->db));
    return false;
}

bool call_limit(struct call *call, size_t usual, size_t *limit)
{
    const char *text = call_parameter(call, "limit");
    int64_t value = (int64_t)usual;
    if (text && (!text_to_integer(text, &value) || value < 1)) {
        reply_bad_parameter(call, "limit", "'%.40s' is not a whole number above 0", text);
        return false;
    }
    *limit = (size_t)MIN(value, (int64_t)usual * LIMIT_FACTOR);
    return true;
}

bool call_page(struct call *call, size_t usual_limit, struct page *page)
{
    *page = (struct page){0};
    const char *after = call_parameter(call, "after");
    if (after && (!text_to_integer(after, &page->after) || page->after < 0)) {
        reply_bad_parameter(call, "after", "'%.40s' is not a cursor from this list's 'next'",
                            after);
        return false;
    }
    return call_range(call, &page->range) && call_limit(call, usual_limit, &page->limit);
}

bool call_choice(struct call *call, const char *name, const char *const *names, size_t count,
                 const char **value)
{
    *value = call_parameter(call, name);
    if (!*value || text_index(*value, names, count) >= 0)
        return true;
    struct error known = {""};
    for (size_t i = 0; i < count; i++)
        text_append(known.message, sizeof known.message, "%s%s", i ? ", " : "", names[i]);
    reply_bad_parameter(call, name, "'%.40s' is not one of %s", *value, known.message);
    return false;
}
