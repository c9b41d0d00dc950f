/* Holds the code to the session that docs/link.md prints. */
#include <sodium.h>
#include <stdio.h>

#include "tests/unit/firmware/link_pair.h"

static char page[1 << 16];

/* The hex after the name, and on the indented lines below it. */
static size_t vector(const char *name, uint8_t *bytes, size_t size)
{
    char start[32];
    snprintf(start, sizeof start, "\n%-16s", name);
    const char *hex = strstr(page, start);
    assert_non_null(hex);
    hex += strlen(start);
    size_t length = strcspn(hex, "\n"), count;
    while (hex[length] && hex[length + 1] == ' ')
        length += 1 + strcspn(hex + length + 1, "\n");
    assert_int_equal(sodium_hex2bin(bytes, size, hex, length, " \n", &count, NULL), 0);
    return count;
}

static void assert_vector(const char *name, const uint8_t *bytes, size_t count)
{
    uint8_t expected[FRAME_BYTES_MAX];
    assert_int_equal(vector(name, expected, sizeof expected), count);
    assert_memory_equal(bytes, expected, count);
}

static void pass(const char *name, struct side *from, struct side *to)
{
    assert_vector(name, from->out.bytes, from->out.count);
    deliver(from, to);
}

static void play_session(const struct link_primitives *primitives)
{
    static const struct link_identity identity = {"PG-1", "A0001", 5};
    static const struct link_callbacks callbacks = {.write = side_write};
    static struct pair pair;
    static uint8_t key[LINK_KEY_BYTES];
    struct side *device = &pair.device, *gateway = &pair.gateway;
    pair_start(&pair);
    vector("key", key, sizeof key);
    vector("device_unique", device->setup.unique, LINK_UNIQUE_BYTES);
    vector("gateway_unique", gateway->setup.unique, LINK_UNIQUE_BYTES);
    device->setup.identity = &identity;
    device->setup.key = gateway->setup.key = key;
    device->setup.primitives = gateway->setup.primitives = primitives;
    device->setup.callbacks = gateway->setup.callbacks = &callbacks;
    link_channel_start(&device->channel, &device->setup);
    link_channel_start(&gateway->channel, &gateway->setup);
    assert_vector("device_nonce", device->channel.own.nonce, LINK_NONCE_BYTES);
    assert_vector("gateway_nonce", gateway->channel.own.nonce, LINK_NONCE_BYTES);

    pair_tick(&pair);
    pass("hello", gateway, device);
    pass("offer", device, gateway);
    pass("confirm", gateway, device);
    pass("identity", device, gateway);
    assert_vector("device_key", device->channel.send_key, LINK_KEY_BYTES);
    assert_vector("gateway_key", gateway->channel.send_key, LINK_KEY_BYTES);
    assert_true(link_channel_send(&gateway->channel, (const uint8_t *)"ping", 4));
    pass("ping", gateway, device);
    assert_true(link_channel_send(&device->channel, (const uint8_t *)"pong", 4));
    pass("pong", device, gateway);
    link_channel_tick(&device->channel, 1000);
    pass("keep_alive", device, gateway);
}

TEST(the_pages_session_is_what_the_code_says)
{
    FILE *file = fopen(LINK_PAGE, "r");
    assert_non_null(file);
    size_t count = fread(page, 1, sizeof page - 1, file);
    fclose(file);
    assert_in_range(count, 1, sizeof page - 2);
    play_session(&link_small_primitives);
    play_session(&link_sodium_primitives);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_pages_session_is_what_the_code_says)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
