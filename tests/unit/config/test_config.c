#include "config/decode.h"
#include "config/section.h"
#include "tests/unit/config/settings_file.h"

/* Frees both. */
static void expect_same(struct config *a, struct config *b)
{
    assert_non_null(a);
    assert_memory_equal(a, b, offsetof(struct config, devices));
    assert_memory_equal(a->devices, b->devices, a->device_count * sizeof *a->devices);
    config_free(a);
    config_free(b);
}

TEST(what_is_left_out_has_its_default)
{
    struct config *config = load(CHEST);
    assert_true(text_is_name(config->gateway_id));
    assert_string_equal(config->data_dir, "/var/lib/pacegate");
    assert_string_equal(config->api.host, "127.0.0.1");
    assert_int_equal(config->api.port, 8470);
    assert_false(config->mqtt.enabled);
    assert_int_equal(config->device_count, 1);
    assert_int_equal(config->devices->baud, 115200);
    assert_int_equal(config->devices->layout.channel_count, 1);
    const struct channel *channel = config->devices->layout.channels;
    assert_string_equal(channel->name, "ecg");
    assert_true(channel->uv_per_count == 1 && channel->baseline == 0);
    config_free(config);
}

TEST(addresses_and_the_login_are_read)
{
    write_file("other", " s3 #cret\r\n", 11);
    struct config *config = load("[api]\nlisten = [::1]:0\n[mqtt]\npassword_file = other\n"
                                 "url = MQTT://Broker.example/\nusername = \"a #1\" # b\n"
                                 "behind_proxy = on\n");
    assert_string_equal(config->api.host, "::1");
    assert_int_equal(config->api.port, 0);
    assert_true(config->mqtt.enabled);
    assert_string_equal(config->mqtt.urls[0].host, "broker.example");
    assert_int_equal(config->mqtt.urls[0].port, 1883);
    assert_string_equal(config->mqtt.username, "a #1");
    assert_string_equal(config->mqtt.password, " s3 #cret");
    config_free(config);
    expect_same(load("[api]\nlisten = localhost:8470"), load(""));
}

TEST(relative_paths_start_at_the_file)
{
    char path[128], expected[128];
    const char *text = "[gateway]\ndata_dir = ./data";
    write_file("test.ini", text, strlen(text));
    text_format(path, sizeof path, "%s/test.ini", folder);
    text_format(expected, sizeof expected, "%s/data", folder);
    assert_int_equal(chdir("/"), 0);
    struct config *config = config_load(path, drivers, &error);
    assert_int_equal(chdir(folder), 0);
    assert_non_null(config);
    assert_string_equal(config->data_dir, expected);
    config_free(config);
}

TEST(a_device_overrides_thresholds_wherever_they_stand)
{
    struct config *config = load(CHEST "pause_s = 7\npause_red_s = 9\n[alerts]\npause_s = 2\n"
                                       "silent_s = 30\n[device b]\ndriver = 3k04\nport = b\n");
    const struct thresholds *own = &config->devices[0].thresholds;
    const struct thresholds *shared = &config->devices[1].thresholds;
    assert_true(own->pause_s == 7 && own->pause_red_s == 9 && own->silent_s == 30);
    assert_true(shared->pause_s == 2 && shared->pause_red_s == 6 && shared->silent_s == 30);
    config_free(config);
}

TEST(channels_share_a_value_or_have_one_each)
{
    struct config *config =
        load(CHEST "uv_per_count = 2,5, 4.88\nbaseline = -512\nchannels = \"I\", chest lead\n");
    const struct channel *channels = config->devices->layout.channels;
    assert_string_equal(channels[0].name, "I");
    assert_string_equal(channels[1].name, "chest lead");
    assert_true(channels[0].uv_per_count == 2.5 && channels[1].uv_per_count == 4.88);
    assert_true(channels[0].baseline == -512 && channels[1].baseline == -512);
    config_free(config);
}

TEST(long_names_and_lines_are_not_cut)
{
    char text[2048];
    text_format(text, sizeof text, "[gateway]\ndata_dir = /%0900d\n[device %063d]\n%s", 1, 2,
                "driver = 3k04\nport = a");
    struct config *config = load(text);
    assert_int_equal(strlen(config->data_dir), 901);
    assert_int_equal(strlen(config->devices->id), 63);
    config_free(config);
}

TEST(a_file_as_people_save_it_gives_the_clean_result)
{
    static const char clean[] = CHEST "uv_per_count = 0.125\n";
    static const char *const variants[] = {
        "\ufeff[device chest]\r\ndriver=text\r\nport=/absent/a\r\nrate_hz=360\r\nuv_per_count=.125",
        "# caf\xe9\r[ Device  \"chest\" ]; a\r DRIVER = Text # b\r\tPort: '/absent/a' ; c\r"
        "  Rate_Hz\u00a0= 360,0\r  uv_per_count = \u201c0,125\u201d\r",
    };
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        expect_same(load(variants[i]), load(clean));
    for (size_t big_endian = 0; big_endian < 2; big_endian++) {
        uint8_t wide[2 * sizeof clean] = {big_endian ? 0xfe : 0xff, big_endian ? 0xff : 0xfe};
        for (size_t i = 0; clean[i]; i++)
            wide[2 + 2 * i + big_endian] = (uint8_t)clean[i];
        expect_same(load_bytes(wide, sizeof wide), load(clean));
        expect_same(load_bytes(wide + 2, sizeof wide - 2), load(clean));
    }
}

TEST(brokers_are_listed)
{
    struct config *config = load("[mqtt]\nurl = mqtts://a.example ,mqtts://[2001:db8::1]:1/\n");
    assert_true(config->mqtt.tls);
    assert_int_equal(config->mqtt.url_count, 2);
    assert_int_equal(config->mqtt.urls[0].port, 8883);
    assert_string_equal(config->mqtt.urls[1].host, "2001:db8::1");
    assert_int_equal(config->mqtt.urls[1].port, 1);
    config_free(config);
}

/* The sample with the '#' taken from its examples, and from its defaults if those are wanted. */
static const char *sample(bool with_defaults)
{
    static char result[16384];
    char *text = decode_file(SAMPLE_PATH, &error);
    assert_non_null(text);
    result[0] = '\0';
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
        bool is_setting = line[0] == '#' && line[1] != ' ';
        bool wanted = is_setting && (with_defaults || line[1] == '[' || strstr(line, "; example"));
        text_append(result, sizeof result, "%s\n", line + wanted);
    }
    free(text);
    return result;
}

TEST(the_sample_shows_the_true_defaults)
{
    write_file("other", "secret", 6);
    assert_int_equal(symlink("other", "mqtt-password"), 0);
    char key[2 * DEVICE_KEY_SIZE];
    memset(key, 'a', sizeof key);
    write_file("pacer.key", key, sizeof key);
    struct config *with = load(sample(true)), *without = load(sample(false));
    unlink("mqtt-password");
    unlink("pacer.key");
    assert_int_equal(with->device_count, 3);
    expect_same(with, without);
    expect_same(config_load(SAMPLE_PATH, drivers, &error), load(""));
}

static void expect_in_sample(const char *kind, const char *key)
{
    char heading[NAME_SIZE], setting[NAME_SIZE];
    text_format(heading, sizeof heading, "\n[%s", kind);
    text_format(setting, sizeof setting, "\n%s = ", key);
    const char *section = strstr(sample(true), heading);
    assert_non_null(section);
    const char *found = strstr(section, setting), *next = strstr(section + 1, "\n[");
    while (next && strncmp(next, heading, strlen(heading)) == 0)
        next = strstr(next + 1, "\n[");
    if (!found || (next && found > next))
        fail_msg("[%s] of the sample lacks %s", kind, key);
}

TEST(the_sample_names_every_key)
{
    for (size_t i = 0; section_specs[i]; i++)
        for (size_t j = 0; j < section_specs[i]->key_count; j++)
            expect_in_sample(section_specs[i]->kind, section_specs[i]->keys[j].name);
    for (size_t i = 0; i < threshold_count; i++)
        expect_in_sample("alerts", threshold_specs[i].name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_left_out_has_its_default),
        cmocka_unit_test(addresses_and_the_login_are_read),
        cmocka_unit_test(relative_paths_start_at_the_file),
        cmocka_unit_test(a_device_overrides_thresholds_wherever_they_stand),
        cmocka_unit_test(channels_share_a_value_or_have_one_each),
        cmocka_unit_test(long_names_and_lines_are_not_cut),
        cmocka_unit_test(a_file_as_people_save_it_gives_the_clean_result),
        cmocka_unit_test(brokers_are_listed),
        cmocka_unit_test(the_sample_shows_the_true_defaults),
        cmocka_unit_test(the_sample_names_every_key),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
