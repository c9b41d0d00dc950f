#include "firmware/pacing/sensing.h"

void sensing_configure(const struct hardware *hardware, const struct settings *settings)
{
    const uint16_t *values = settings->values;
    unsigned traits = mode_traits((enum pacing_mode)values[SETTING_MODE]);
    bool bipolar = values[SETTING_SENSE_POLARITY] != 0;
    hardware->set_sensing(hardware->board, ATRIUM,
                          traits & SENSES_ATRIUM ? values[SETTING_A_SENSITIVITY] : 0, bipolar);
    hardware->set_sensing(hardware->board, VENTRICLE,
                          traits & SENSES_VENTRICLE ? values[SETTING_V_SENSITIVITY] : 0, bipolar);
}

void sensing_stop(const struct hardware *hardware)
{
    hardware->set_sensing(hardware->board, ATRIUM, 0, true);
    hardware->set_sensing(hardware->board, VENTRICLE, 0, true);
}
