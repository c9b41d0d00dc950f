/* What a device on the link says of its signal and parameters. None of it is taken on trust. */
#pragma once

#include "core/error.h"
#include "core/parameters.h"
#include "core/signal.h"
#include "firmware/link/fields.h"
#include "firmware/link/messages.h"

/* Empty when zeroed. */
struct link_description {
    uint64_t parts; /* a bit for each that has come */
    uint64_t log;
    uint32_t run, oldest_event, session_event;
    struct signal_layout layout;
    struct parameter_ranges ranges;
    uint16_t scales[LINK_PARAMETERS_MAX];
};

/* Takes one part, in any order after the first. False when it is malformed. */
bool link_description_take(struct link_description *description, struct field_reader *reader);

/* The first part that has yet to come, or -1. */
int link_description_missing(const struct link_description *description);

/* Fails the reader on a value that the device's own table has no word for. */
void link_description_read_settings(const struct link_description *description,
                                    struct field_reader *reader, struct parameters *settings);

bool link_description_write_settings(const struct link_description *description,
                                     const struct parameters *settings, struct field_writer *writer,
                                     struct error *error);
