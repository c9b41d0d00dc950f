subdir('heart')

bench = declare_dependency(
  dependencies: core,
  link_with: static_library('bench', 'pacer.c', 'pty.c', dependencies: core))

programs += {'pacegate-sim': {
  'main': files('main.c', 'replay.c'),
  'dependencies': [bench, formats],
}}
