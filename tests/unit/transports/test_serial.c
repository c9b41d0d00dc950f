/* Against real pseudo-terminals, reached through a link as /dev/serial/by-id is. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/text.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"
#include "transports/serial/port.h"
#include "transports/serial/serial.h"

#define PATIENCE_US (20 * US_PER_S)
#define NOBODY 65534

struct listener {
    struct serial *serial;
    int connections, failures;
    char cause[512];
    size_t count;
    uint8_t bytes[1 << 16];
};

static sd_event *loop;
static char folder[64], link_path[128];
static struct listener first, second;

#define RUN_UNTIL(condition)                                                                       \
    for (int64_t deadline_us = timestamp_monotonic() + PATIENCE_US; !(condition);)                 \
    assert_true(timestamp_monotonic() < deadline_us && sd_event_run(loop, 10 * US_PER_MS) >= 0)

static void on_connected(void *context)
{
    ((struct listener *)context)->connections++;
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct listener *listener = context;
    assert_in_range(count, 1, sizeof listener->bytes - listener->count);
    memcpy(listener->bytes + listener->count, bytes, count);
    listener->count += count;
}

static void on_disconnected(void *context, const char *cause)
{
    struct listener *listener = context;
    listener->failures++;
    text_copy(listener->cause, sizeof listener->cause, cause);
}

static void listen_to_link(struct listener *listener)
{
    struct error error;
    struct stream_sink sink = {listener, on_connected, on_received, on_disconnected};
    listener->serial = serial_new(loop, link_path, 115200, sink, &error);
    assert_non_null(listener->serial);
    assert_int_equal(listener->connections + listener->failures, 0);
}

/* Gives the device's end of a new pseudo-terminal, and points the link at the other. */
static int plug_in(void)
{
    int device = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    assert_true(device >= 0 && unlockpt(device) == 0);
    unlink(link_path);
    assert_int_equal(symlink(ptsname(device), link_path), 0);
    return device;
}

static int connect_first(void)
{
    int device = plug_in();
    listen_to_link(&first);
    RUN_UNTIL(first.connections == 1);
    return device;
}

static void say(int device, const char *text)
{
    assert_int_equal(write(device, text, strlen(text)), strlen(text));
}

static int set_up(void **state)
{
    (void)state;
    first = second = (struct listener){0};
    text_copy(folder, sizeof folder, "/tmp/pacegate-serial-XXXXXX");
    if (!mkdtemp(folder))
        return -1;
    text_format(link_path, sizeof link_path, "%s/port", folder);
    return sd_event_new(&loop);
}

static int tear_down(void **state)
{
    (void)state;
    serial_free(first.serial);
    serial_free(second.serial);
    loop = sd_event_unref(loop);
    unlink(link_path);
    return rmdir(folder);
}

TEST(every_byte_passes_unchanged_and_is_not_echoed)
{
    uint8_t bytes[256];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)i;
    int device = connect_first();
    assert_int_equal(write(device, bytes, sizeof bytes), sizeof bytes);
    RUN_UNTIL(first.count == sizeof bytes);
    assert_memory_equal(first.bytes, bytes, sizeof bytes);
    assert_int_equal(read(device, bytes, 1), -1);
    close(device);
}

static void trickle(int device)
{
    for (int i = 0; i < 5; i++) {
        size_t count = first.count;
        say(device, "1\n");
        RUN_UNTIL(first.count == count + 2);
    }
}

TEST(a_port_that_gathers_a_trickle_still_writes_and_notices_an_unplugging)
{
    char byte;
    int device = connect_first();
    trickle(device);
    assert_true(serial_write(first.serial, (const uint8_t *)"x", 1));
    RUN_UNTIL(read(device, &byte, 1) == 1);
    trickle(device);
    close(device);
    RUN_UNTIL(first.failures == 1);
    assert_non_null(strstr(first.cause, "unplugged"));
}

TEST(what_was_sent_before_opening_is_kept)
{
    int device = plug_in();
    say(device, "995\n99");
    listen_to_link(&first);
    RUN_UNTIL(first.count == 6);
    assert_string_equal((char *)first.bytes, "995\n99");
    close(device);
}

TEST(an_absent_port_is_retried_until_it_comes)
{
    listen_to_link(&first);
    RUN_UNTIL(first.failures == 3);
    assert_non_null(strstr(first.cause, "absent"));
    assert_false(serial_write(first.serial, (const uint8_t *)"x", 1));
    int device = plug_in();
    RUN_UNTIL(first.connections == 1);
    close(device);
}

TEST(a_link_that_is_repointed_is_followed)
{
    int old_device = connect_first(), new_device = plug_in();
    close(old_device);
    RUN_UNTIL(first.failures == 1);
    assert_non_null(strstr(first.cause, "unplugged"));
    say(new_device, "new");
    RUN_UNTIL(first.count == 3);
    assert_int_equal(first.connections, 2);
    close(new_device);
}

TEST(a_second_reader_waits_for_the_first_to_leave)
{
    int device = connect_first();
    listen_to_link(&second);
    RUN_UNTIL(second.failures > 0);
    assert_non_null(strstr(second.cause, "in use"));
    say(device, "last");
    serial_free(first.serial);
    first.serial = NULL;
    assert_string_equal((char *)first.bytes, "last");
    assert_int_equal(first.failures, 0);
    RUN_UNTIL(second.connections == 1);
    close(device);
}

TEST(a_wake_up_reads_only_so_much)
{
    static const uint8_t bytes[3000];
    int device = connect_first();
    for (int i = 0; i < 3; i++)
        assert_int_equal(write(device, bytes, sizeof bytes), sizeof bytes);
    RUN_UNTIL(first.count > 0);
    assert_in_range(first.count, 1, 4096);
    RUN_UNTIL(first.count == 3 * sizeof bytes);
    close(device);
}

static size_t read_counted_bytes(int device, size_t *count)
{
    for (uint8_t byte; read(device, &byte, 1) == 1; ++*count)
        assert_int_equal(byte, *count % 251);
    return *count;
}

TEST(writes_are_whole_and_in_order_or_refused)
{
    uint8_t bytes[251];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)i;
    int device = connect_first();
    size_t accepted = 0, arrived = 0;
    for (; serial_write(first.serial, bytes, sizeof bytes); accepted += sizeof bytes)
        assert_true(sd_event_run(loop, 0) >= 0 && accepted < 1000000);
    assert_true(accepted > 0);
    RUN_UNTIL(read_counted_bytes(device, &arrived) == accepted);
    close(device);
}

static void expect_refusal(const char *path, const char *words)
{
    struct error error;
    assert_null(port_open(path, 115200, &error));
    assert_non_null(strstr(error.message, words));
}

TEST(other_files_are_not_serial_ports)
{
    close(creat(link_path, 0600));
    expect_refusal(link_path, "not a serial port");
    expect_refusal(folder, "not a serial port");
    expect_refusal("/dev/null", "not a serial port");
}

TEST(a_forbidden_port_names_the_group)
{
    struct error error;
    int device = plug_in();
    uid_t user = geteuid();
    assert_int_equal(chmod(link_path, 0), 0);
    assert_true(user != 0 || seteuid(NOBODY) == 0);
    struct port *port = port_open(link_path, 115200, &error);
    assert_int_equal(seteuid(user), 0);
    assert_null(port);
    assert_non_null(strstr(error.message, "dialout"));
    close(device);
}

TEST(the_port_is_closed_on_exec)
{
    struct error error;
    int device = plug_in();
    struct port *port = port_open(link_path, 115200, &error);
    assert_non_null(port);
    assert_true(fcntl(port_descriptor(port), F_GETFD) & FD_CLOEXEC);
    port_close(port);
    close(device);
}

#define WITH_LOOP(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_LOOP(every_byte_passes_unchanged_and_is_not_echoed),
        WITH_LOOP(a_port_that_gathers_a_trickle_still_writes_and_notices_an_unplugging),
        WITH_LOOP(what_was_sent_before_opening_is_kept),
        WITH_LOOP(an_absent_port_is_retried_until_it_comes),
        WITH_LOOP(a_link_that_is_repointed_is_followed),
        WITH_LOOP(a_second_reader_waits_for_the_first_to_leave),
        WITH_LOOP(a_wake_up_reads_only_so_much),
        WITH_LOOP(writes_are_whole_and_in_order_or_refused),
        WITH_LOOP(other_files_are_not_serial_ports),
        WITH_LOOP(a_forbidden_port_names_the_group),
        WITH_LOOP(the_port_is_closed_on_exec),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
