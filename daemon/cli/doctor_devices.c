/* Serial ports, which are only looked at, and what the daemon says of each device. */
#include <errno.h>
#include <fnmatch.h>
#include <grp.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "config/decode.h"
#include "daemon/cli/doctor.h"

#define MODEM_REMEDY                                                                               \
    "give the board a udev rule that sets ID_MM_DEVICE_IGNORE=1 and plug it in again, or: "        \
    "systemctl disable --now ModemManager"

static void note_denial(struct doctor *doctor, const struct device_config *device,
                        const struct stat *port)
{
    const mode_t both = S_IRGRP | S_IWGRP;
    const struct group *group = port ? getgrgid(port->st_gid) : NULL;
    doctor_note(doctor, VERDICT_WRONG, "%s: the user %s may not read and write %s", device->id,
                doctor->user, device->port);
    if (!port)
        doctor_remedy(doctor, "let that user enter each folder on the way to it");
    else if (group && port->st_gid != 0 && (port->st_mode & both) == both)
        doctor_remedy(doctor, "adduser %s %s, then: systemctl restart pacegate", doctor->user,
                      group->gr_name);
    else
        doctor_remedy(doctor,
                      "give it the group dialout and mode 0660 in a udev rule, and put %s "
                      "in that group",
                      doctor->user);
}

/* False when the port is of no use. */
static bool check_port(struct doctor *doctor, const struct device_config *device,
                       const struct holder *holder, struct stat *port)
{
    bool found = stat(device->port, port) == 0;
    if (!found && errno != EACCES) {
        doctor_note(doctor, VERDICT_WRONG, "%s: %s is absent", device->id, device->port);
        doctor_remedy(doctor, "plug the device in, with a cable that carries data; 'pacegate scan' "
                              "lists the ports that are there");
    } else if (found && !S_ISCHR(port->st_mode)) {
        doctor_note(doctor, VERDICT_WRONG, "%s: %s is not a serial port", device->id, device->port);
        doctor_remedy(doctor, "set port to one that 'pacegate scan' lists");
    } else if (!found || access(device->port, R_OK | W_OK) != 0) {
        note_denial(doctor, device, found ? port : NULL);
    } else if (holder->pid) {
        doctor_note(doctor, VERDICT_WRONG, "%s: %s is held by %s (pid %d)", device->id,
                    device->port, holder->name, (int)holder->pid);
        doctor_remedy(doctor, "%s",
                      strcmp(holder->name, "ModemManager") == 0 ? MODEM_REMEDY
                      : strstr(holder->name, "getty") ? "turn off the login console on that port"
                                                      : "end that program");
    } else {
        return true;
    }
    return false;
}

/* It holds a port only for some seconds after it appears, so it is seldom caught in the act. */
static void check_modem_manager(struct doctor *doctor, const struct device_config *device,
                                dev_t number)
{
    char path[PATH_MAX];
    struct error absent;
    text_format(path, sizeof path, "/run/udev/data/c%u:%u", major(number), minor(number));
    AUTO_FREE char *properties = decode_file(path, &absent);
    if (!properties || !strstr(properties, "E:ID_MM_CANDIDATE=1") ||
        strstr(properties, "E:ID_MM_DEVICE_IGNORE=1") ||
        strstr(properties, "E:ID_MM_PORT_IGNORE=1"))
        return;
    doctor_note(doctor, VERDICT_WARNING, "%s: ModemManager, if it runs, may write to %s",
                device->id, device->port);
    doctor_remedy(doctor, MODEM_REMEDY);
}

static const json_t *find_state(const struct doctor *doctor, const char *id)
{
    const json_t *items = json_object_get(doctor->states, "items");
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        /* Only one that is in the daemon's settings has counters. */
        if (field_is(item, "id", id) && json_object_get(item, "counters"))
            return item;
    }
    return NULL;
}

static void check_state(struct doctor *doctor, const struct device_config *device)
{
    const json_t *state = find_state(doctor, device->id);
    const char *trouble = field_text(state, "trouble");
    if (!field_is(state, "driver", device->driver) ||
        !(device->port[0] ? field_is(state, "port", device->port)
                          : field_is(state, "address", device->ble.address))) {
        doctor_note_unread(doctor, device->id, "these settings");
    } else if (field_is(state, "state", "lead_off")) {
        doctor_note(doctor, VERDICT_WARNING, "%s: an electrode is off", device->id);
        doctor_remedy(doctor, "put it back on the skin");
    } else if (field_is(state, "state", "receiving") && !trouble) {
        doctor_note(doctor, VERDICT_OK, "%s is receiving", device->id);
    } else {
        doctor_note(doctor, VERDICT_WRONG, "%s is %s: %s", device->id, field_text(state, "state"),
                    trouble ? trouble : "no cause is known");
        doctor_remedy(doctor, "%s",
                      device->port[0]
                          ? "see that it is on, and that driver and baud fit it"
                          : "see that it is on, worn and near, and that no phone has it");
    }
}

void doctor_check_devices(struct doctor *doctor)
{
    if (doctor->config->device_count == 0) {
        doctor_note(doctor, VERDICT_WARNING, "the settings name no device");
        doctor_remedy(doctor, "'pacegate scan' prints a section for each that it finds");
    }
    for (size_t i = 0; i < doctor->config->device_count; i++) {
        const struct device_config *device = &doctor->config->devices[i];
        struct stat port;
        if (fnmatch("/dev/tty[AU][CS][MB][0-9]*", device->port, 0) == 0) {
            doctor_note(doctor, VERDICT_WARNING, "%s: the number in %s can change at a replug",
                        device->id, device->port);
            doctor_remedy(doctor, "set port to its name in /dev/serial/by-id/");
        }
        if (device->port[0] && !check_port(doctor, device, &doctor->port_holders[i], &port))
            continue;
        if (device->port[0])
            check_modem_manager(doctor, device, port.st_rdev);
        if (doctor->states)
            check_state(doctor, device);
        else if (device->port[0])
            doctor_note(doctor, VERDICT_OK, "%s: %s is there and may be opened", device->id,
                        device->port);
    }
}
