/* The routes' handlers; routes.c says which serves what. Each sets the call's response. */
#pragma once

#include "api/call.h"

void get_status(struct call *call);
void get_changes(struct call *call);
void get_stream(struct call *call);
void get_metrics(struct call *call);

void get_devices(struct call *call);
void get_device(struct call *call);
void get_settings(struct call *call);
void get_beats(struct call *call);
void get_episodes(struct call *call);

void get_measurements(struct call *call);
void get_trends(struct call *call);

void get_markers(struct call *call);
void get_settings_history(struct call *call);
void get_interrogations(struct call *call);
void get_histograms(struct call *call);
void post_interrogate(struct call *call);
void post_symptom(struct call *call);

void get_waveform(struct call *call);
void get_strip(struct call *call);
void get_report(struct call *call);
void get_export(struct call *call);

void get_alerts(struct call *call);
void get_alert(struct call *call);
void post_ack(struct call *call);
void post_snooze(struct call *call);

void get_patient(struct call *call);
void put_patient(struct call *call);
void get_thresholds(struct call *call);
void patch_thresholds(struct call *call);

void get_programmability(struct call *call);
void post_programming(struct call *call);
void get_programming(struct call *call);
void post_confirm(struct call *call);
void get_audit(struct call *call);

void post_session(struct call *call);
void get_session(struct call *call);
void delete_session(struct call *call);
void post_session_password(struct call *call);
void get_accounts(struct call *call);
void post_account(struct call *call);
void delete_account(struct call *call);
void post_account_password(struct call *call);
void get_tokens(struct call *call);
void post_token(struct call *call);
void delete_token(struct call *call);

void post_recording(struct call *call);
void get_recordings(struct call *call);
void get_recording(struct call *call);
void patch_recording(struct call *call);
void delete_recording(struct call *call);
void post_recording_stop(struct call *call);

/* Shared between handlers. */

/* The gateway's state, as /status and the MQTT status message give it. */
/* In the daemon, `db` may be NULL, for when it cannot be read. */
json_t *status_json(const struct api *api, struct db *db);
json_t *beats_json(struct db *db, int64_t device_id, struct page *page);
json_t *markers_json(struct db *db, int64_t device_id, struct page *page);
/* What a device's description says of its identity, battery and last interrogation. */
json_t *followup_json(struct db *db, int64_t device_id);
void reply_no_alert(struct call *call);
/* The alert that the path names. Otherwise replies with 404 and is false. */
bool call_alert(struct call *call, struct alert *alert) MUST_USE;
