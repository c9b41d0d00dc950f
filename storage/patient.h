/* The one patient's details. */
#pragma once

#include "core/patient.h"
#include "storage/db.h"

/* Every field is empty until the first put. */
void patient_get(struct db *db, struct patient *patient);

/* Replaces every field. */
void patient_put(struct db *db, const struct patient *patient);
