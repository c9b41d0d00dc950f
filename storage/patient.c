#include "storage/patient.h"

#include "core/text.h"
#include "storage/sql.h"

void patient_get(struct db *db, struct patient *patient)
{
    *patient = (struct patient){0};
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT given_name, family_name, birth_date, sex, clinic_id FROM patient");
    if (!sql_next(&rows))
        return;
    text_copy(patient->given_name, sizeof patient->given_name, sql_text(&rows, 0));
    text_copy(patient->family_name, sizeof patient->family_name, sql_text(&rows, 1));
    text_copy(patient->birth_date, sizeof patient->birth_date, sql_text(&rows, 2));
    text_copy(patient->sex, sizeof patient->sex, sql_text(&rows, 3));
    text_copy(patient->id, sizeof patient->id, sql_text(&rows, 4));
}

void patient_put(struct db *db, const struct patient *patient)
{
    SQL_RUN(db, "REPLACE INTO patient VALUES (1, ?, ?, ?, ?, ?)", TEXT(patient->given_name),
            TEXT(patient->family_name), TEXT(patient->birth_date), TEXT(patient->sex),
            TEXT(patient->id));
}
