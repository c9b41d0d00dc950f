#include "storage/aside.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/text.h"
#include "storage/db.h"

#define DRAFT_NAME DB_FILE_NAME ".draft"
/* A draft gets this name once it is whole. */
#define SUCCESSOR_NAME DB_FILE_NAME ".next"
#define INDEX_SUFFIX "-shm"
/* A disk that damages every new database must not be filled with them. */
#define ASIDES_MAX 100

struct path {
    char text[PATH_MAX];
};

static struct path path_in(const char *folder, const char *name)
{
    struct path path;
    text_format(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

static struct path aside_path(const char *folder, int number, const char *suffix)
{
    struct path path;
    text_format(path.text, sizeof path.text, "%s/" ASIDE_NAME_FORMAT "%s", folder, number, suffix);
    return path;
}

static bool exists(struct path path)
{
    return access(path.text, F_OK) == 0;
}

/* A log that is there alone is ours only if the database has none left to move. */
static bool find_number(const char *folder, int *number, struct error *error)
{
    bool logged = exists(path_in(folder, DB_FILE_NAME DB_LOG_SUFFIX));
    for (*number = 1; *number <= ASIDES_MAX; ++*number)
        if (!exists(aside_path(folder, *number, "")) &&
            !(logged && exists(aside_path(folder, *number, DB_LOG_SUFFIX))))
            return true;
    return FAIL(error, "%s already holds %d databases that were set aside; move them elsewhere",
                folder, ASIDES_MAX);
}

static bool move_if_there(struct path from, struct path to, struct error *error)
{
    return rename(from.text, to.text) == 0 || errno == ENOENT ||
           FAIL(error, "cannot rename %s: %s", from.text, strerror(errno));
}

void folder_flush(const char *folder)
{
    int opened = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (opened < 0)
        return;
    fsync(opened);
    close(opened);
}

bool folder_takes_writes(const char *folder)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/" DB_FILE_NAME ".probe", folder);
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file < 0)
        return false;
    bool taken = write(file, "", 1) == 1 && fsync(file) == 0;
    close(file);
    unlink(path);
    return taken;
}

void draft_remove(const char *path)
{
    static const char *const suffixes[] = {DB_LOG_SUFFIX, INDEX_SUFFIX, "-journal", ""};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        char whole[PATH_MAX];
        text_format(whole, sizeof whole, "%s%s", path, suffixes[i]);
        unlink(whole);
    }
}

void aside_abandon(const struct succession *succession)
{
    draft_remove(succession->draft);
}

bool aside_begin(struct succession *succession, const char *folder, struct error *error)
{
    succession->folder = folder;
    text_copy(succession->draft, sizeof succession->draft, path_in(folder, DRAFT_NAME).text);
    aside_abandon(succession);
    return aside_resume(folder, error) && find_number(folder, &succession->number, error);
}

bool aside_resume(const char *folder, struct error *error)
{
    int number;
    if (!exists(path_in(folder, SUCCESSOR_NAME)))
        return true;
    if (!find_number(folder, &number, error) ||
        !move_if_there(path_in(folder, DB_FILE_NAME DB_LOG_SUFFIX),
                       aside_path(folder, number, DB_LOG_SUFFIX), error) ||
        !move_if_there(path_in(folder, DB_FILE_NAME), aside_path(folder, number, ""), error))
        return false;
    unlink(path_in(folder, DB_FILE_NAME INDEX_SUFFIX).text);
    /* The new file must never be found beside the old log. */
    folder_flush(folder);
    if (!move_if_there(path_in(folder, SUCCESSOR_NAME), path_in(folder, DB_FILE_NAME), error))
        return false;
    folder_flush(folder);
    return true;
}

bool aside_commit(const struct succession *succession, struct error *error)
{
    const char *folder = succession->folder;
    if (!move_if_there(path_in(folder, DRAFT_NAME), path_in(folder, SUCCESSOR_NAME), error))
        return false;
    folder_flush(folder);
    return aside_resume(folder, error);
}
