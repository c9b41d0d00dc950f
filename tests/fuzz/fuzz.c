#include "tests/fuzz/fuzz.h"

#include <ftw.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"

static char folder[PATH_MAX];

void check_error(const struct error *error)
{
    size_t length = strnlen(error->message, sizeof error->message);
    CHECK(length > 0 && length < sizeof error->message);
}

void check_text(const char *text, size_t room)
{
    size_t length = strnlen(text, room);
    CHECK(length < room);
    AUTO_FREE char *printable = memory_copy(text, length + 1);
    text_make_printable(printable);
    CHECK(strcmp(printable, text) == 0);
}

bool script_next(struct script *script, struct step *step)
{
    free(step->bytes);
    *step = (struct step){0};
    if (script->size < 2)
        return false;
    step->action = script->bytes[0];
    step->size = MIN(script->bytes[1], script->size - 2);
    step->bytes = memory_copy(script->bytes + 2, step->size);
    script->bytes += 2 + step->size;
    script->size -= 2 + step->size;
    return true;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    if (!*folder) {
        text_format(folder, sizeof folder, "%s/pacegate-fuzz-XXXXXX",
                    access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
        CHECK(mkdtemp(folder));
        atexit(remove_folder);
    }
    return folder;
}

const char *scratch_file(const char *name, const uint8_t *bytes, size_t size)
{
    static char path[PATH_MAX];
    text_format(path, sizeof path, "%s/%s", scratch_folder(), name);
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
    return path;
}
