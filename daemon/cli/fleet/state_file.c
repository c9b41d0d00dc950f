#include "daemon/cli/fleet/state_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/fields.h"
#include "daemon/cli/fleet/json.h"

/* The first line. It keeps a mistyped --state from overwriting some other file. */
#define HEADING "{\"pacegate_fleet_state\":1}\n"
#define LINE_SIZE 4096
/* It is rewritten at twice the lines that it needs, and this many more. */
#define SPARE_LINES 1000

struct state_file {
    struct fleet *fleet;
    char path[PATH_MAX];
    int lock_fd;
    FILE *stream; /* NULL until it is first rewritten, and after a failed write */
    size_t lines;
    bool unsynced;
};

static void make_folders(const char *path)
{
    char folder[PATH_MAX];
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        text_format(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, S_IRWXU);
    }
}

static int open_beside(const struct state_file *file, const char *suffix, int flags,
                       char path[PATH_MAX])
{
    text_format(path, PATH_MAX, "%s%s", file->path, suffix);
    return open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW | flags, S_IRUSR | S_IWUSR);
}

static bool lock(struct state_file *file, struct error *error)
{
    char path[PATH_MAX];
    file->lock_fd = open_beside(file, ".lock", 0, path);
    if (file->lock_fd >= 0 && flock(file->lock_fd, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno == EWOULDBLOCK)
        return FAIL(error,
                    "another 'pacegate fleet' is using %s; each needs its own certificate, "
                    "or without one its own --name",
                    file->path);
    return FAIL(error, "cannot write %s: %s", path, strerror(errno));
}

static bool load(struct state_file *file, size_t *damaged_lines, struct error *error)
{
    FILE *stream = fopen(file->path, "re");
    if (!stream)
        return errno == ENOENT || FAIL(error, "cannot read %s: %s", file->path, strerror(errno));
    char line[LINE_SIZE];
    struct stat about;
    bool plain = fstat(fileno(stream), &about) == 0 && S_ISREG(about.st_mode);
    bool ours = plain && (!fgets(line, sizeof line, stream) || strcmp(line, HEADING) == 0);
    while (ours && fgets(line, sizeof line, stream)) {
        json_auto_t *record = json_loads(line, 0, NULL);
        *damaged_lines += !fleet_restore(file->fleet, record, error);
    }
    bool whole = !ferror(stream);
    fclose(stream);
    if (!whole)
        return FAIL(error, "cannot read all of %s", file->path);
    return ours || FAIL(error, "%s is not a state file that this version can read", file->path);
}

struct state_file *state_file_open(const char *path, struct fleet *fleet, size_t *damaged_lines,
                                   struct error *error)
{
    if (!*path || strlen(path) + sizeof ".lock" > PATH_MAX) {
        error_format(error, "the state file's name is empty or too long");
        return NULL;
    }
    struct state_file *file = memory_new(1, sizeof *file);
    file->fleet = fleet;
    text_copy(file->path, sizeof file->path, path);
    *damaged_lines = 0;
    make_folders(path);
    if (lock(file, error) && load(file, damaged_lines, error))
        return file;
    state_file_close(file);
    return NULL;
}

static void close_stream(struct state_file *file)
{
    if (file->stream)
        fclose(file->stream);
    file->stream = NULL;
}

void state_file_close(struct state_file *file)
{
    close_stream(file);
    if (file->lock_fd >= 0)
        close(file->lock_fd);
    free(file);
}

static void put(struct state_file *file, json_t *record)
{
    AUTO_FREE char *text = json_into_text(record);
    fprintf(file->stream, "%s\n", text);
    file->lines++;
}

static void flush(struct state_file *file)
{
    file->unsynced = true;
    if (fflush(file->stream) != 0)
        close_stream(file);
}

void state_file_add_alert(struct state_file *file, const struct fleet_gateway *gateway,
                          const struct fleet_alert *alert)
{
    if (!file->stream)
        return;
    put(file, fleet_alert_record(gateway, alert));
    flush(file);
}

/* One that never spoke is known only from the list of those expected, and must go with it. */
static bool is_kept(const struct fleet_gateway *gateway)
{
    return gateway->silence != SILENCE_NEVER_HEARD;
}

void state_file_add_gateway(struct state_file *file, const struct fleet_gateway *gateway)
{
    if (!file->stream || !is_kept(gateway))
        return;
    /* What was learnt of its alerts from a status has not been added yet. */
    for (size_t age = gateway->alert_count; age-- > 0;) {
        const struct fleet_alert *alert = &gateway->alerts[age];
        if (alert->lapsed || alert->heard_revision < alert->revision)
            put(file, fleet_alert_record(gateway, alert));
    }
    put(file, fleet_gateway_record(gateway));
    flush(file);
}

static void put_all(struct state_file *file)
{
    fputs(HEADING, file->stream);
    file->lines = 0;
    struct fleet_gateway *const *gateways = fleet_ranked(file->fleet);
    for (size_t i = 0; i < fleet_tally(file->fleet).gateways; i++) {
        for (size_t age = gateways[i]->alert_count; age-- > 0;)
            put(file, fleet_alert_record(gateways[i], &gateways[i]->alerts[age]));
        if (is_kept(gateways[i]))
            put(file, fleet_gateway_record(gateways[i]));
    }
}

bool state_file_rewrite(struct state_file *file, struct error *error)
{
    char draft[PATH_MAX];
    close_stream(file);
    int fd = open_beside(file, ".new", O_TRUNC, draft);
    file->stream = fd < 0 ? NULL : fdopen(fd, "w");
    if (file->stream)
        put_all(file);
    file->unsynced = false;
    if (file->stream && fflush(file->stream) == 0 && !ferror(file->stream) && fsync(fd) == 0 &&
        rename(draft, file->path) == 0)
        return true;
    error_format(error, "cannot write %s: %s", file->path, strerror(errno));
    close_stream(file);
    unlink(draft);
    return false;
}

bool state_file_tend(struct state_file *file, struct error *error)
{
    const struct fleet_tally tally = fleet_tally(file->fleet);
    if (!file->stream || file->lines > 2 * (tally.gateways + tally.alerts_kept) + SPARE_LINES ||
        (file->unsynced && fdatasync(fileno(file->stream)) != 0))
        return state_file_rewrite(file, error);
    file->unsynced = false;
    return true;
}
