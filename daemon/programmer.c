/* Sends a device the requests that have been confirmed, and minds the time for its answer. What
 * comes of each is judged where it is stored: see api/programming_log.h. */
#include "daemon/device_state.h"

/* Settings take effect at the end of a cycle, 3 s at the slowest, and a slow link needs more. */
#define ANSWER_WITHIN_S 10

static bool can_program(const struct device *device, struct error *error)
{
    const struct programmer *programmer = &device->programmer;
    if (!device->driver->program)
        return FAIL(error, "a %s device cannot be programmed", device->config.driver);
    if (!device->config.programming)
        return FAIL(error, "programming is off; set programming = on in [device %s]",
                    device->config.id);
    if (!device_is_receiving(device))
        return FAIL(error, "the device is out of reach: %s", device_silence_cause(device));
    if (programmer->settings.count == 0 || programmer->ranges.count == 0)
        return FAIL(error, "the device has not reported its settings and their ranges");
    return true;
}

void device_programmability(const struct device *device, struct programmability *result)
{
    result->enabled = device->config.programming && device->driver->program;
    result->ranges = device->programmer.ranges;
    if (can_program(device, &result->trouble))
        result->trouble = (struct error){""};
}

/* The ledger ignores this for a request whose read-back has come. */
static void end(struct device *device, enum programming_state state, const char *reason)
{
    device->programmer.phase = PROGRAMMER_IDLE;
    ledger_programming(&device->ledger, device->programmer.request.id, state, reason);
}

void device_program(struct device *device, const struct programming *request)
{
    struct programmer *programmer = &device->programmer;
    /* An emergency that superseded it may have got here first. */
    if (request->turn < programmer->request.turn)
        return;
    programmer->request = *request;
    programmer->phase = PROGRAMMER_DUE;
}

static bool send_request(struct device *device, struct error *error)
{
    const struct programming *request = &device->programmer.request;
    const struct driver *driver = device->driver;
    if (!can_program(device, error))
        return false;
    if (request->kind == PROGRAM_EMERGENCY)
        return driver->emergency ? driver->emergency(device->connection, error)
                                 : FAIL(error, "this device has no emergency pacing");
    if (!parameters_equal(&device->programmer.settings, &request->before))
        return FAIL(error, "the settings have changed meanwhile");
    return driver->program(device->connection, &request->wanted, error);
}

static void begin(struct device *device)
{
    struct programmer *programmer = &device->programmer;
    struct error error;
    programmer->phase = PROGRAMMER_SENT;
    programmer->waited_us = 0;
    if (!send_request(device, &error))
        end(device, PROGRAMMING_NOT_SENT, error.message);
}

void programmer_tick(struct device *device, int64_t elapsed_us)
{
    struct programmer *programmer = &device->programmer;
    if (programmer->phase == PROGRAMMER_DUE) {
        begin(device);
    } else if (programmer->phase == PROGRAMMER_SENT) {
        programmer->waited_us += elapsed_us;
        if (programmer->waited_us >= ANSWER_WITHIN_S * US_PER_S)
            end(device, PROGRAMMING_UNANSWERED, "the device did not report the new settings");
    }
}

void programmer_hear_refusal(struct device *device, const char *reason)
{
    if (device->programmer.phase == PROGRAMMER_SENT)
        end(device, PROGRAMMING_REFUSED, reason);
}

void programmer_interrupt(struct device *device)
{
    device->programmer.settings.count = 0;
    if (device->programmer.phase == PROGRAMMER_DUE)
        end(device, PROGRAMMING_NOT_SENT, "the connection ended first");
}

void programmer_close(struct device *device)
{
    if (device->programmer.phase == PROGRAMMER_SENT)
        end(device, PROGRAMMING_UNANSWERED, "the gateway closed the port before the answer came");
}
