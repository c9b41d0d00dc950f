/* `pacegate interrogate`: asks a pacemaker how it is, and prints a follow-up summary. */
#include <getopt.h>

#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

static const char *const series_names[] = {"a_sensed", "a_paced", "v_sensed", "v_paced"};

static void add_value(struct table *table, const json_t *object, const char *name, int decimals,
                      const char *unit)
{
    if (json_is_number(json_object_get(object, name)))
        table_add_format(table, "%.*f %s", decimals, field_number(object, name), unit);
    else
        table_add(table, NULL);
}

static void add_duration(struct table *table, const char *label, double seconds)
{
    const long long whole_s = (long long)seconds;
    table_add(table, label);
    table_add_format(table, "%lld d %02lld:%02lld:%02lld", whole_s / 86400, whole_s / 3600 % 24,
                     whole_s / 60 % 60, whole_s % 60);
}

static void print_heading(const json_t *device, const json_t *interrogation)
{
    const json_t *period = json_object_get(interrogation, "period");
    const json_t *total = json_object_get(interrogation, "total");
    AUTO_TABLE table = TABLE("device", field_text(device, "id"));
    table_add(&table, "model");
    table_add(&table, field_text(device, "model"));
    table_add(&table, "serial");
    table_add(&table, field_text(device, "serial"));
    table_add(&table, "interrogated");
    table_add_timestamp(&table, field_text(interrogation, "time"));
    table_add(&table, "battery");
    add_value(&table, json_object_get(interrogation, "measurements"), "battery_v", 2, "V");
    add_duration(&table, "running for", field_number(total, "counted_s"));
    add_duration(&table,
                 field_true(interrogation, "restarted") ? "period (since a RESTART)" : "period",
                 field_number(period, "counted_s"));
    table_add(&table, "mode switch, period");
    add_value(&table, period, "mode_switch_percent", 1, "%");
    table_add(&table, "mode switch, since start");
    add_value(&table, total, "mode_switch_percent", 1, "%");
    table_print(&table);
}

static void print_leads(const json_t *interrogation)
{
    static const struct {
        const char *label, *impedance, *sensed, *paced;
    } leads[] = {
        {"atrial", "a_impedance_ohm", "a_sensed_mv", "a_paced_percent"},
        {"ventricular", "v_impedance_ohm", "v_sensed_mv", "v_paced_percent"},
    };
    const json_t *measurements = json_object_get(interrogation, "measurements");
    AUTO_TABLE table = TABLE("LEAD", "IMPEDANCE", "SENSED", "PACED, PERIOD", "PACED, SINCE START");
    for (size_t i = 0; i < COUNT_OF(leads); i++) {
        table_add(&table, leads[i].label);
        add_value(&table, measurements, leads[i].impedance, 0, "ohm");
        add_value(&table, measurements, leads[i].sensed, 1, "mV");
        add_value(&table, json_object_get(interrogation, "period"), leads[i].paced, 1, "%");
        add_value(&table, json_object_get(interrogation, "total"), leads[i].paced, 1, "%");
    }
    table_print(&table);
}

static double beats_in(const json_t *histogram, size_t series, size_t bin)
{
    return json_number_value(json_array_get(json_object_get(histogram, series_names[series]), bin));
}

/* Leaves out the empty bins. */
static void print_histogram(const json_t *histogram)
{
    const size_t bin_count = json_array_size(json_object_get(histogram, series_names[0]));
    const double width_bpm = field_number(histogram, "bin_bpm");
    AUTO_TABLE table = TABLE("BEATS SINCE START", "A SENSED", "A PACED", "V SENSED", "V PACED");
    for (size_t bin = 0; bin < bin_count; bin++) {
        double beats = 0, from_bpm = field_number(histogram, "first_bpm") + (double)bin * width_bpm;
        for (size_t series = 0; series < COUNT_OF(series_names); series++)
            beats += beats_in(histogram, series, bin);
        if (beats == 0)
            continue;
        if (bin == 0)
            table_add_format(&table, "below %.0f/min", from_bpm + width_bpm);
        else if (bin == bin_count - 1)
            table_add_format(&table, "from %.0f/min", from_bpm);
        else
            table_add_format(&table, "%.0f-%.0f/min", from_bpm, from_bpm + width_bpm - 1);
        for (size_t series = 0; series < COUNT_OF(series_names); series++)
            table_add_format(&table, "%.0f", beats_in(histogram, series, bin));
    }
    table_print(&table);
}

static void print_settings(json_t *settings)
{
    AUTO_TABLE table = TABLE("SETTING", "VALUE");
    for (void *at = json_object_iter(settings); at; at = json_object_iter_next(settings, at)) {
        const json_t *value = json_object_iter_value(at);
        table_add(&table, json_object_iter_key(at));
        if (json_is_number(value))
            table_add_format(&table, "%g", json_number_value(value));
        else
            table_add(&table, json_string_value(value));
    }
    table_print(&table);
}

static json_t *ask(struct client *client, const char *method, const char *id, const char *route,
                   struct error *error)
{
    char path[2 * NAME_SIZE];
    text_format(path, sizeof path, API_PREFIX "/devices/%s%s", id, route);
    return client_call(client, &(struct client_request){.method = method, .path = path}, error);
}

static bool interrogate(struct client *client, const char *id, bool json, struct error *error)
{
    if (!text_is_name(id))
        return FAIL(error, "that is not a configured device's id; 'pacegate devices' lists them");
    json_auto_t *interrogation = ask(client, "POST", id, "/interrogate", error);
    if (interrogation && json)
        fields_print(interrogation);
    if (!interrogation || json)
        return interrogation != NULL;
    json_auto_t *device = ask(client, "GET", id, "", error);
    if (!device)
        return false;
    print_heading(device, interrogation);
    putchar('\n');
    print_leads(interrogation);
    putchar('\n');
    print_histogram(json_object_get(json_object_get(interrogation, "total"), "histogram"));
    putchar('\n');
    json_auto_t *settings = ask(client, "GET", id, "/settings", error);
    if (settings)
        print_settings(settings);
    return settings != NULL;
}

static int run(const struct invocation *invocation)
{
    bool json;
    if (!command_json_option(invocation, &json))
        return EXIT_USAGE;
    if (invocation->argc - optind != 1)
        return command_misused(invocation, "name one device");
    struct error error;
    AUTO_CLIENT client = {0};
    bool done = client_open(&client, invocation, CLIENT_NEEDS_DAEMON, &error) &&
                interrogate(&client, invocation->argv[optind], json, &error);
    return done ? EXIT_SUCCESS : command_failed(&error);
}

const struct command interrogate_command = {
    .name = "interrogate",
    .arguments = "[--json] DEVICE",
    .summary = "ask a pacemaker for its battery, leads, counts and settings",
    .details = "The period is the time since the interrogation before.\n",
    .run = run,
};
