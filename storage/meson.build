storage_needs = [core, flac, sodium, sqlite, threads]
storage = declare_dependency(
  dependencies: storage_needs,
  link_with: static_library('storage',
    'gaps.c', 'imports.c',
    'audit.c', 'programmings.c', 'recordings.c',
    'envelope.c', 'thresholds.c',
    'alerts.c', 'changes.c', 'codec.c', 'coverage.c', 'db.c', 'devices.c', 'episodes.c', 'identity.c',
    'interrogations.c', 'marks.c', 'measurements.c', 'outbox.c', 'patient.c', 'readers.c', 'schema.c',
    'tokens.c', 'waveform.c', 'writer.c',
    dependencies: storage_needs))
