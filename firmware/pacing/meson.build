# Freestanding: the boards build these same files.
timing_sources = files('cycle.c', 'endless_loop.c', 'marker.c', 'mode_switch.c', 'settings.c',
  'timing.c')
pacing_sources = timing_sources + files('checks.c', 'diagnostics.c', 'egm.c', 'output.c',
  'pacemaker.c', 'runaway.c', 'sensing.c', 'sensor.c')

pacing = declare_dependency(
  link_with: static_library('pacing', pacing_sources, include_directories: root,
    c_args: '-ffreestanding'),
  include_directories: root)
