core = declare_dependency(
  include_directories: root,
  dependencies: libm,
  link_with: static_library('core',
    'alert.c', 'error.c', 'findings.c', 'followup.c', 'log.c', 'measurement.c', 'memory.c',
    'pacing.c', 'parameters.c', 'programming.c', 'records.c', 'text.c', 'thresholds.c',
    'timestamp.c',
    include_directories: root))
