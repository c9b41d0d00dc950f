/* The person whose devices the gateway serves. Never for MQTT or the log. */
#pragma once

#include "core/base.h"

/* Room for a name or the clinic's id in UTF-8, with its terminator. */
#define PATIENT_TEXT_SIZE 256

/* An empty field is not known. */
struct patient {
    char given_name[PATIENT_TEXT_SIZE];
    char family_name[PATIENT_TEXT_SIZE];
    char birth_date[sizeof "YYYY-MM-DD"];
    char sex[sizeof "unknown"]; /* female, male, other or unknown */
    char id[PATIENT_TEXT_SIZE]; /* the clinic's own */
};
