storage_needs = [core, flac, sodium, sqlite, threads]
storage = declare_dependency(
  dependencies: storage_needs,
  link_with: static_library('storage',
    'arrivals.c', 'eras.c', 'meta.c', 'retention.c', 'retention_rules.c', 'waveform_eras.c',
    'alerts.c', 'audit.c', 'changes.c', 'codec.c', 'coverage.c', 'db.c', 'devices.c', 'envelope.c',
    'episodes.c', 'gaps.c', 'identity.c', 'imports.c', 'interrogations.c', 'marks.c',
    'measurements.c', 'outbox.c', 'patient.c', 'programmings.c', 'readers.c', 'recordings.c',
    'schema.c', 'thresholds.c', 'tokens.c', 'waveform.c', 'writer.c',
    'aside.c', 'backup.c', 'custody.c', 'essentials.c', 'sql.c', 'stamp.c', 'standin.c',
    'reserve.c', 'writer_queue.c',
    dependencies: storage_needs))
