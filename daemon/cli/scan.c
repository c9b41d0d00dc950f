/* `pacegate scan`: devices within reach, each with a section for the settings. */
#include "daemon/cli/scan.h"

#include <getopt.h>
#include <unistd.h>

#include "core/device.h"
#include "daemon/cli/command.h"
#include "daemon/cli/fields.h"

#define USUAL_SECONDS 5
#define SECONDS_LEAST 0.1
#define SECONDS_MOST 600
#define SECTION_SIZE 1024

/* Nothing that a device says of itself goes into a section, save its address. */
static void add_section(json_t *find, size_t number)
{
    const char *driver = field_text(find, "driver"), *address = field_text(find, "address");
    char section[SECTION_SIZE] = "";
    if (driver) {
        text_format(section, sizeof section, "[device %s-%zu]\ndriver = %s\n%s = %s\n", driver,
                    number, driver, address ? "address" : "port",
                    address ? address : field_text(find, "port"));
    }
    if (field_is(find, "driver", "text")) {
        double rate_hz = field_number(find, "rate_hz");
        int channel_count = (int)field_number(find, "channel_count");
        text_append(section, sizeof section, "rate_hz = %g\n",
                    rate_hz > 0 ? rate_hz : SCAN_USUAL_RATE_HZ);
        for (int i = 1; channel_count > 1 && i <= channel_count; i++)
            text_append(section, sizeof section, "%secg%d%s", i == 1 ? "channels = " : ", ", i,
                        i == channel_count ? "\n" : "");
    }
    json_object_set_new(find, "section", driver ? json_string(section) : json_null());
}

/* All but the section is a comment, so that the whole output can be pasted. */
static void print_find(const json_t *find)
{
    const char *name = field_text(find, "name"), *note = field_text(find, "note");
    const char *address = field_text(find, "address"), *section = field_text(find, "section");
    printf("\n# %s", address ? address : field_text(find, "port"));
    if (name)
        printf("  %s", name);
    if (field_number(find, "rssi_dbm") != 0)
        printf("  (%g dBm)", field_number(find, "rssi_dbm"));
    putchar('\n');
    if (note)
        printf("# %s\n", note);
    fputs(section ? section : note ? "" : "# No driver is known to fit.\n", stdout);
}

static void print_finds(const json_t *finds, const char *when_none)
{
    if (json_array_size(finds) == 0 && when_none)
        printf("\n# %s\n", when_none);
    /* In a block of flats most are the neighbours', so what can be used comes last, in view. */
    for (int usable = 0; usable <= 1; usable++)
        for (size_t i = 0; i < json_array_size(finds); i++)
            if ((field_text(json_array_get(finds, i), "section") != NULL) == usable)
                print_find(json_array_get(finds, i));
}

static size_t add_sections(const json_t *finds, size_t number)
{
    for (size_t i = 0; i < json_array_size(finds); i++) {
        json_t *find = json_array_get(finds, i);
        add_section(find, number);
        number += field_text(find, "driver") != NULL;
    }
    return number;
}

/* A relative path would mean another thing in the settings. */
static json_t *listen_to(const char *path, double seconds)
{
    AUTO_FREE char *folder = *path == '/' ? NULL : getcwd(NULL, 0);
    char whole[PORT_SIZE];
    text_format(whole, sizeof whole, "%s%s%s", folder ? folder : "", folder ? "/" : "", path);
    return scan_listen(whole, seconds);
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"seconds", required_argument, NULL, 's'}, {"json", no_argument, NULL, 'j'}, {0}};
    double seconds = USUAL_SECONDS;
    bool json = false;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == '?')
            return EXIT_USAGE;
        json |= option == 'j';
        if (option == 's' && !(text_to_number(optarg, &seconds) && seconds >= SECONDS_LEAST &&
                               seconds <= SECONDS_MOST))
            return command_misused(invocation, "--seconds must be from %g to %d, not '%s'",
                                   SECONDS_LEAST, SECONDS_MOST, optarg);
    }
    json_auto_t *devices = json_array();
    json_auto_t *ports = json_array();
    struct error trouble = {""};
    bool everywhere = optind == invocation->argc;
    bool searched = everywhere && scan_bluetooth(seconds, devices, &trouble);
    if (everywhere)
        scan_list_ports(ports);
    for (int i = optind; i < invocation->argc; i++)
        json_array_append_new(ports, listen_to(invocation->argv[i], seconds));
    add_sections(ports, add_sections(devices, 1));
    if (json) {
        json_auto_t *all = json_pack("{sO so sO}", "bluetooth", devices, "bluetooth_trouble",
                                     json_words(trouble.message), "ports", ports);
        fields_print(all);
        return EXIT_SUCCESS;
    }
    text_make_printable(trouble.message);
    if (trouble.message[0])
        printf("# Bluetooth is unavailable: %s\n", trouble.message);
    print_finds(devices, searched ? "No Bluetooth device was heard. A strap must be worn, and not "
                                    "connected to a phone."
                                  : NULL);
    print_finds(ports, "No serial port was found.");
    return EXIT_SUCCESS;
}

const struct command scan_command = {
    .name = "scan",
    .arguments = "[--seconds N] [--json] [PORT]...",
    .summary = "find Bluetooth devices and serial ports, and print settings for them",
    .details = "Searches for 5 s, or N. It opens no port unless you name some: then it listens to\n"
               "each of those instead, at 115200 baud. It never writes to one.\n",
    .run = run,
};
