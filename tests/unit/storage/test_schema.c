#include <string.h>
#include <sys/stat.h>

#include "storage/outbox.h"
#include "storage/readers.h"
#include "tests/unit/storage/store.h"

static void expect_refused_untouched(const char *words)
{
    static char before[1 << 17], after[sizeof before];
    size_t size = store_read_file(before, sizeof before);
    for (enum db_access access = DB_READ; access <= DB_WRITE; access++) {
        assert_null(db_open(folder, access, &error));
        assert_non_null(strstr(error.message, words));
        assert_non_null(strstr(error.message, path));
    }
    assert_int_equal(store_read_file(after, sizeof after), size);
    assert_memory_equal(before, after, size);
}

TEST(a_newer_file_is_refused_untouched)
{
    sql_script(db, "PRAGMA user_version = 1000");
    store_close();
    expect_refused_untouched("newer release");
}

TEST(another_programs_database_is_refused_untouched)
{
    sqlite3 *other;
    store_close();
    unlink(path);
    assert_int_equal(sqlite3_open(path, &other), SQLITE_OK);
    assert_int_equal(sqlite3_exec(other, "CREATE TABLE notes (x)", NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(other);
    expect_refused_untouched("not a Pacegate database");
}

TEST(a_file_that_is_no_database_is_refused_untouched)
{
    store_close();
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs("These are somebody's notes.\n", file);
    fclose(file);
    expect_refused_untouched("not a database");
}

TEST(a_reader_creates_nothing)
{
    store_close();
    unlink(path);
    assert_null(db_open(folder, DB_READ, &error));
    assert_non_null(strstr(error.message, "No such file"));
    assert_int_equal(access(path, F_OK), -1);
}

TEST(a_new_file_is_private_and_durable)
{
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_true(SQL_INTEGER(db, "SELECT journal_mode = 'wal' FROM pragma_journal_mode"));
    assert_int_equal(SQL_INTEGER(db, "PRAGMA synchronous"), 2);
    assert_int_equal(SQL_INTEGER(db, "PRAGMA auto_vacuum"), 2);
    assert_int_equal(SQL_INTEGER(db, "PRAGMA page_size"), 1024);
}

TEST(readers_see_only_what_was_committed)
{
    struct readers *readers = readers_new(folder);
    for (int committed = 0; committed < 6; committed++) {
        outbox_add(db, "t", "a");
        struct db *reader = readers_begin(readers, &error);
        assert_non_null(reader);
        assert_int_equal(outbox_count(reader), committed);
        assert_true(readers_end(readers, reader, &error));
        store_commit();
        db_begin(db);
    }
    readers_free(readers);
}

TEST(spare_readers_are_closed_and_open_again)
{
    struct readers *readers = readers_new(folder);
    struct db *lent[3];
    outbox_add(db, "t", "a");
    store_commit();
    db_begin(db);
    int64_t before = sqlite3_memory_used();
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < COUNT_OF(lent); i++)
            assert_non_null(lent[i] = readers_begin(readers, &error));
        readers_trim(readers);
        for (size_t i = 0; i < COUNT_OF(lent); i++) {
            assert_int_equal(outbox_count(lent[i]), 1);
            assert_true(readers_end(readers, lent[i], &error));
        }
        int64_t of_all = sqlite3_memory_used() - before;
        readers_trim(readers);
        assert_in_range(sqlite3_memory_used() - before, of_all / 4, of_all / 2);
    }
    readers_free(readers);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_newer_file_is_refused_untouched),
        STORE_TEST(another_programs_database_is_refused_untouched),
        STORE_TEST(a_file_that_is_no_database_is_refused_untouched),
        STORE_TEST(a_reader_creates_nothing),
        STORE_TEST(a_new_file_is_private_and_durable),
        STORE_TEST(readers_see_only_what_was_committed),
        STORE_TEST(spare_readers_are_closed_and_open_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
