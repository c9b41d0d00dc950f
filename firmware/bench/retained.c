#include "firmware/bench/retained.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/memory.h"

#define MAGIC "pacegate-sim 1\n"

/* Two images follow. A save fills the one that does not count, and then makes it count. */
struct heading {
    char magic[sizeof MAGIC];
    uint64_t image_size;
    _Atomic uint64_t saves;
};

struct retained {
    int file;
    size_t image_size, file_size;
    struct heading *heading; /* the mapped file */
};

static uint8_t *slot(const struct retained *retained, uint64_t saves)
{
    return (uint8_t *)(retained->heading + 1) + saves % 2 * retained->image_size;
}

static bool claim(const struct retained *retained, struct error *error)
{
    struct heading heading = {MAGIC, retained->image_size, 0};
    struct stat status;
    if (flock(retained->file, LOCK_EX | LOCK_NB) != 0)
        return FAIL(error, "another simulator is using it");
    if (fstat(retained->file, &status) != 0 ||
        (status.st_size == 0 && write(retained->file, &heading, sizeof heading) < 0))
        return FAIL(error, "%s", strerror(errno));
    if (pread(retained->file, &heading, sizeof heading, 0) != sizeof heading ||
        memcmp(heading.magic, MAGIC, sizeof MAGIC) != 0)
        return FAIL(error, "it holds something else; choose another name");
    if (heading.image_size != retained->image_size)
        return FAIL(error, "it was made with a buffer of another size");
    int cause = posix_fallocate(retained->file, 0, (off_t)retained->file_size);
    return cause == 0 || FAIL(error, "%s", strerror(cause));
}

static bool map(struct retained *retained, const char *path, struct error *error)
{
    retained->file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (retained->file < 0)
        return FAIL(error, "%s", strerror(errno));
    if (!claim(retained, error))
        return false;
    void *mapped =
        mmap(NULL, retained->file_size, PROT_READ | PROT_WRITE, MAP_SHARED, retained->file, 0);
    if (mapped == MAP_FAILED)
        return FAIL(error, "%s", strerror(errno));
    retained->heading = mapped;
    return true;
}

struct retained *retained_open(const char *path, void *image, size_t size, struct error *error)
{
    struct retained *retained = memory_new(1, sizeof *retained);
    retained->image_size = size;
    retained->file_size = sizeof(struct heading) + 2 * size;
    if (!map(retained, path, error)) {
        error_prefix(error, "cannot use %s as memory", path);
        retained_close(retained);
        return NULL;
    }
    memcpy(image, slot(retained, retained->heading->saves), size);
    return retained;
}

void retained_save(struct retained *retained, const void *image)
{
    memcpy(slot(retained, retained->heading->saves + 1), image, retained->image_size);
    retained->heading->saves++;
}

void retained_close(struct retained *retained)
{
    if (!retained)
        return;
    if (retained->heading)
        munmap(retained->heading, retained->file_size);
    if (retained->file >= 0)
        close(retained->file);
    free(retained);
}
