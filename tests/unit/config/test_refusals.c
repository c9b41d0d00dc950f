#include "config/decode.h"
#include "tests/unit/config/settings_file.h"

static void expect_refusal(const char *text, int line, const char *words)
{
    char place[32];
    text_format(place, sizeof place, line ? "test.ini:%d: " : "test.ini: ", line);
    assert_null(load_bytes(text, strlen(text)));
    if (strstr(error.message, place) != error.message || !strstr(error.message, words))
        fail_msg("wanted %s%s, got: %s", place, words, error.message);
}

TEST(an_unknown_name_gets_the_nearest_known)
{
    expect_refusal("[gateway]\r\n\r\ndatadir = a", 3, "nearest known key is 'data_dir'");
    expect_refusal(CHEST "puase_s = 3", 5, "nearest known key is 'pause_s'");
    expect_refusal(CHEST "rate = 3", 5, "nearest known key is 'rate_hz'");
    expect_refusal(CHEST "colour = red", 5, "unknown key 'colour'");
    expect_refusal("[api]\nurl = a", 2, "'url' is a key of [mqtt]");
    expect_refusal("\n[mqqt]", 2, "nearest known section is [mqtt]");
    expect_refusal("[device a]\ndriver = txt", 2, "one of text, 3k04");
}

TEST(bad_syntax_is_refused)
{
    expect_refusal("id = a", 1, "expected a section");
    expect_refusal("[api]\nlisten", 2, "KEY = VALUE");
    expect_refusal("[api]\n= 1", 2, "KEY = VALUE");
    expect_refusal("[api]\nlisten = # none", 2, "no value");
    expect_refusal("[api", 1, "brackets");
    expect_refusal("[api] listen = a", 1, "brackets");
    expect_refusal("[api a]", 1, "no name");
    expect_refusal("[gateway]\ndata_dir = /caf\xe9", 2, "UTF-8");
    assert_null(load_bytes("[api]\0\n", 7));
    assert_non_null(strstr(error.message, "not a text file"));
    assert_null(config_load("absent.ini", drivers, &error));
    assert_non_null(strstr(error.message, "absent.ini: cannot be read"));
}

TEST(repeats_are_refused)
{
    expect_refusal(CHEST "Rate_hz = 360", 5, "set on line 4");
    expect_refusal(CHEST CHEST, 5, "began on line 1");
    expect_refusal("[api]\n[API]", 2, "began on line 1");
    expect_refusal(CHEST "channels = I, i", 5, "twice");
    expect_refusal(CHEST "[device b]\ndriver = 3k04\nport = /absent/a", 7, "[device chest]");
    assert_int_equal(symlink("test.ini", "other"), 0);
    expect_refusal("[device a]\ndriver=3k04\nport=test.ini\n[device b]\ndriver=3k04\nport=other", 6,
                   "[device a]");
}

TEST(a_device_has_the_keys_of_its_driver)
{
    expect_refusal("[device]", 1, "needs an id");
    expect_refusal("[device a/b]", 1, "needs an id");
    expect_refusal("[device a]\n[api]", 1, "[device a] needs the key driver");
    expect_refusal("[device a]\ndriver = text", 1, "needs the key port");
    expect_refusal("[device a]\ndriver = text\nport = a", 1, "needs the key rate_hz");
    expect_refusal("[device a]\nrate_hz = 500\ndriver = 3k04\nport = a", 2, "not take rate_hz");
}

#define STRAP "[device a]\ndriver = polar\naddress = a0-9e-1a-00-00-01\n"

TEST(a_device_has_the_keys_of_its_transport)
{
    expect_refusal("[device a]\ndriver = polar", 1, "needs the key address");
    expect_refusal("[device a]\ndriver = polar\nport = a", 3, "give its address instead");
    expect_refusal("[device a]\ndriver = 3k04\naddress = A0:9E:1A:00:00:01", 3, "give its port");
    expect_refusal("[device a]\ndriver = text\nport = A0:9E:1A:00:00:01", 3, "write address =");
    expect_refusal("[device a]\ndriver = polar\naddress = A0:9E:1A:00:00", 3, "Bluetooth address");
    expect_refusal(STRAP "port = a", 4, "with an address does not take port");
    expect_refusal(STRAP "adapter = hci0", 4, "must be a Bluetooth address");
    expect_refusal(STRAP "pairing = maybe", 4, "auto, on or off");
    expect_refusal(STRAP "bridge_notify = ffe1", 4, "polar driver does not take");
    expect_refusal(STRAP "[device b]\ndriver = text\naddress = A0:9E:1A:00:00:01", 6, "[device a]");
    expect_refusal(CHEST "pairing = on", 5, "without an address does not take pairing");
}

TEST(bad_values_are_refused)
{
    expect_refusal("[gateway]\nid = a b", 2, NAME_RULE);
    expect_refusal("[gateway]\ndata_dir = ~/a", 2, "'~'");
    expect_refusal("[api]\nbehind_proxy = maybe", 2, "on or off");
    expect_refusal("[device a]\ndriver = text\nport = a\nrate_hz = 99.9", 4, "100 to 1000");
    expect_refusal(CHEST "baud = 9600.5", 5, "whole number");
    expect_refusal(CHEST "uv_per_count = 0", 5, "must be from");
    expect_refusal(CHEST "uv_per_count = nan", 5, "must be a number");
    expect_refusal(CHEST "channels = I,,II", 5, "empty");
    expect_refusal(CHEST "channels = I; II", 5, "commas");
    expect_refusal(CHEST "channels = a,b,c\nbaseline = 1, 2", 6, "has 2 values");
    expect_refusal("[alerts]\npause_s = 3 s", 2, "without a unit");
    expect_refusal("[alerts]\npause_s = 1", 2, "from 1.5 to 30");
    expect_refusal(CHEST "pause_s = 7\nsilent_s = 5", 5, "pause_red_s");
}

TEST(an_ambiguous_comma_is_refused)
{
    expect_refusal("[alerts]\nsilent_s = 3,600", 2, "ambiguous");
    expect_refusal(CHEST "channels = I, II\nuv_per_count = 2,5", 6, "ambiguous");
    expect_refusal(CHEST "channels = I, II\nbaseline = 1,024", 6, "ambiguous");
}

TEST(addresses_are_checked)
{
    expect_refusal("[api]\nlisten = 0.0.0.0:8470", 2, "no TLS");
    expect_refusal("[api]\nlisten = [::]:8470", 2, "proxy or a VPN");
    expect_refusal("[api]\nlisten = 8470", 2, "not an address");
    expect_refusal("[api]\nlisten = ::1", 2, "not an address");
    expect_refusal("[api]\nlisten = localhost:65536", 2, "at most 65535");
    expect_refusal("[api]\nlisten = pi.example:1", 2, "numeric");
    expect_refusal("[mqtt]", 1, "needs the key url");
    expect_refusal("[api]\nbehind_proxy=on\n[mqtt]\nurl = mqtt://127.0.0.1.example", 4, "no TLS");
    expect_refusal("[mqtt]\nurl = mqtt://localhost, mqtt://a.example", 2, "no TLS");
    expect_refusal("[mqtt]\nurl = mqtts://a, mqtt://localhost", 2, "must not mix");
    expect_refusal("[mqtt]\nurl = mqtts://a,", 2, "mqtt://HOST");
    expect_refusal("[mqtt]\nurl = mqtts://a,mqtts://b,mqtts://c,mqtts://d,mqtts://e,mqtts://f,"
                   "mqtts://g,mqtts://h,mqtts://i",
                   2, "limit of 8");
    expect_refusal("[mqtt]\nurl = mqtt://localhost\nca_file = a", 3, "mqtts://");
    expect_refusal("[mqtt]\nurl = mqtts://a\ncert_file = a", 1, "key_file: is needed");
    expect_refusal("[mqtt]\nurl = mqtts://a\nkey_file = a", 3, "cert_file");
    expect_refusal("[mqtt]\nurl = mqtts://a\nstatus_s = 0", 3, "from 1 to 3600");
    expect_refusal("[mqtt]\nurl = localhost", 2, "mqtt://HOST");
    expect_refusal("[mqtt]\nurl = mqtt://localhost:0", 2, "cannot be 0");
    expect_refusal("[mqtt]\nurl = mqtt://localhost\npassword_file = a", 3, "username");
    expect_refusal("[mqtt]\nurl = mqtt://localhost\nusername=a\npassword_file=a", 4, "be read");
    expect_refusal("[mqtt]\nurl = mqtt://a:secret@localhost", 2, "password_file");
    assert_null(strstr(error.message, "secret"));
}

TEST(limits_are_kept)
{
    static char text[DECODE_SIZE_MAX + 2];
    for (int i = 0; i <= DEVICES_MAX; i++)
        text_append(text, sizeof text, "[device d%d]\n", i);
    expect_refusal(text, DEVICES_MAX + 1, "limit of 256");
    expect_refusal(CHEST "channels = a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q", 5, "limit of 16");
    text_format(text, sizeof text, "[gateway]\ndata_dir = /%01500d", 0);
    expect_refusal(text, 2, "limit of 1023");
    text_format(text, sizeof text, "[gateway]\ndata_dir = /%02500d", 0);
    expect_refusal(text, 2, "limit of 2000");
    memset(text, '\n', sizeof text - 1);
    expect_refusal(text, 0, "limit of 1048576");
}

TEST(a_damaged_file_loads_or_is_refused_by_name)
{
    static const char marks[] = "[]=:,;#\"' \n\r0-.\xc2\xff";
    uint64_t seed = 7;
    for (int trial = 0; trial < 300; trial++) {
        char text[] = "[api]\nlisten = [::1]:1\n" CHEST "channels = 'a', b\nbaseline = 1, 2\n";
        for (int i = 0; i < 3; i++)
            text[random_between(&seed, 0, sizeof text - 2)] =
                marks[random_between(&seed, 0, sizeof marks - 1)];
        error.message[0] = '\0';
        struct config *config = load_bytes(text, sizeof text - 1);
        assert_true(config || strstr(error.message, "test.ini:") == error.message);
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unknown_name_gets_the_nearest_known),
        cmocka_unit_test(bad_syntax_is_refused),
        cmocka_unit_test(repeats_are_refused),
        cmocka_unit_test(a_device_has_the_keys_of_its_driver),
        cmocka_unit_test(a_device_has_the_keys_of_its_transport),
        cmocka_unit_test(bad_values_are_refused),
        cmocka_unit_test(an_ambiguous_comma_is_refused),
        cmocka_unit_test(addresses_are_checked),
        cmocka_unit_test(limits_are_kept),
        cmocka_unit_test(a_damaged_file_loads_or_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
