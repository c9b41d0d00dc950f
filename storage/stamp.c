#include "storage/stamp.h"

#include <stdatomic.h>
#include <string.h>

#include "storage/db_state.h"

#define INDEX_PAGE_BYTES 32768
#define IS_INITIALISED_AT 12

bool db_stamp(struct db *db, struct db_stamp *stamp)
{
    /* Through SQLite's own mapping, since closing a second descriptor would drop its locks. */
    sqlite3_file *file = NULL;
    volatile void *page = NULL;
    if (sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file) ||
        !file->pMethods || file->pMethods->iVersion < 2 ||
        file->pMethods->xShmMap(file, 0, INDEX_PAGE_BYTES, false, &page) || !page)
        return false;
    /* A commit writes the second copy and then the first, so they differ while it is under way. */
    const volatile struct db_stamp *copies = page;
    *stamp = copies[0];
    atomic_thread_fence(memory_order_acquire);
    const struct db_stamp second = copies[1];
    return stamp->bytes[IS_INITIALISED_AT] && memcmp(stamp, &second, sizeof second) == 0;
}
