/* The readers of the keys that a [device] with a Bluetooth address takes. */
#pragma once

#include "config/section.h"

bool bluetooth_is_address(const char *text);

bool bluetooth_read_address(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_adapter(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_pairing(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_connect(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_stall(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_bridge_notify(struct reader *reader, char *value, struct error *error);
bool bluetooth_read_bridge_write(struct reader *reader, char *value, struct error *error);
