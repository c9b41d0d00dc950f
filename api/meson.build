subdir('dashboard')

# Served as they are, with no token: the URL's path, the content type, and the file.
served = [
  ['/api/v1/openapi.yaml', 'application/yaml', files('openapi.yaml')],
  dashboard_served,
]
embedded = custom_target(output: 'embedded_files.c', capture: true,
  command: [find_program('../scripts/embed.sh'), served])

api_needs = [core, formats, gnutls, storage, microhttpd, sodium]
api = declare_dependency(
  dependencies: api_needs,
  link_with: static_library('api', embedded,
    'access.c', 'access_body.c', 'alerts.c', 'attention.c', 'audit.c', 'call.c', 'changes.c',
    'devices.c', 'envelope.c', 'export.c', 'export_checkup.c', 'export_files.c', 'export_notes.c',
    'export_grid.c', 'export_signal.c', 'feed.c', 'files.c', 'follower.c', 'followup.c', 'guard.c', 'headers.c',
    'holders.c', 'last_poll.c', 'live.c', 'local_user.c', 'measurements.c', 'metrics.c', 'note.c', 'password.c',
    'patient.c', 'printer.c', 'programming.c', 'programming_body.c', 'programming_log.c',
    'recording_body.c', 'recording_log.c', 'recordings.c', 'report.c', 'report_event.c',
    'report_followup.c', 'routes.c', 'server.c', 'session.c', 'status.c', 'stream.c', 'symptom.c',
    'thresholds.c', 'trail.c', 'waveform.c', 'waveform_stream.c',
    'body.c', 'peer.c', 'seats.c', 'server_request.c', 'tls.c',
    dependencies: api_needs))
