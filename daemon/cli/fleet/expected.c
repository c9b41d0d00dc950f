#include "daemon/cli/fleet/expected.h"

#include <string.h>

#include "config/decode.h"
#include "core/memory.h"

/* Room for every gateway that there may be, with a remark on each. */
#define FILE_BYTES_MAX ((size_t)32 << 20)

/* Taken for ids, these would be gateways that are silent for ever. */
static const char *const headings[] = {"gateway",    "gateways", "gateway_id",
                                       "gateway-id", "id",       "name"};

bool expected_load(struct fleet *fleet, const char *path, size_t *count, struct error *error)
{
    AUTO_FREE char *text = decode_file_within(path, FILE_BYTES_MAX, error);
    if (!text) {
        error_prefix(error, "%s", path);
        return false;
    }
    char *rest = text;
    *count = 0;
    for (size_t number = 1; rest; number++) {
        char *line = strsep(&rest, "\n");
        line += strspn(line, " \t\"");
        line[strcspn(line, " \t\",;#")] = '\0';
        if (!*line || (*count == 0 && text_is_among(line, headings, COUNT_OF(headings))))
            continue;
        ++*count;
        if (!fleet_expect(fleet, line, error)) {
            error_prefix(error, "%s:%zu", path, number);
            return false;
        }
    }
    return true;
}
