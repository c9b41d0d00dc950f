/* Stores a recording with what the analysis finds in it, about a minute to a transaction. Alert
 * rules, the change feed and the outbox have no part in it. */
#pragma once

#include "core/thresholds.h"
#include "formats/recording.h"
#include "storage/imports.h"

struct importer;

/* Reads the whole recording, so that a damaged one is found before any of it is stored. Fills in
 * the import's digest and the end of its span. */
bool importer_survey(struct recording *recording, struct import *import,
                     struct error *error) MUST_USE;

/* Fails for a layout that cannot be analysed. `import` must outlive the result. */
struct importer *importer_new(const struct import *import, const struct thresholds *thresholds,
                              struct error *error) MUST_USE;
void importer_free(struct importer *importer);

/* For a claimed import, and a recording not yet read. Parts that are stored already are analysed
 * again and passed over, so the result is that of an unbroken run. `who` is for the audit log. */
bool importer_run(struct importer *importer, struct recording *recording, struct db *db,
                  const char *who, struct error *error) MUST_USE;
