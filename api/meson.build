subdir('dashboard')

# Served as they are, with no token: the URL's path, the content type, and the file.
served = [
  ['/api/v1/openapi.yaml', 'application/yaml', files('openapi.yaml')],
  dashboard_served,
]
embedded = custom_target(output: 'embedded_files.c', capture: true,
  command: [find_program('../scripts/embed.sh'), served])

api_needs = [core, formats, storage, microhttpd]
api_needs = [core, formats, storage, microhttpd, sodium]
api = declare_dependency(
  dependencies: api_needs,
  link_with: static_library('api',
    'audit.c', 'programming.c', 'programming_body.c', 'programming_log.c',
    'alerts.c', 'call.c', 'changes.c', 'devices.c', 'feed.c', 'local_user.c', 'routes.c',
    'server.c', 'status.c', 'symptom.c', 'waveform.c', 'waveform_stream.c',
    'access.c', 'access_body.c', 'guard.c', 'holders.c', 'password.c', 'session.c', 'trail.c',
    'export.c',
    'export.c', 'export_checkup.c', 'export_files.c', 'export_notes.c', 'export_signal.c',
    'follower.c', 'headers.c', 'live.c', 'metrics.c', 'stream.c',
    'follower.c', 'live.c', 'stream.c',
    'files.c', embedded,
    'attention.c', 'envelope.c', 'note.c', 'patient.c', 'thresholds.c',
    'printer.c', 'report.c', 'report_event.c', 'report_followup.c',
    'followup.c', 'measurements.c',
    'recording_body.c', 'recording_log.c', 'recordings.c',
    dependencies: api_needs))
