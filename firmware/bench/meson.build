subdir('heart')

bench = declare_dependency(
  dependencies: core,
  link_with: static_library('bench', 'pacer.c', 'pty.c', dependencies: core))

rig = declare_dependency(
  dependencies: [core, heart, pacing, libm],
  link_with: static_library('rig', 'rig/board.c', 'rig/faults.c', 'rig/leads.c', 'rig/rig.c',
    'rig/scenario.c', 'rig/setting_text.c', 'protocols/3k04.c',
    dependencies: [core, heart, pacing, libm]))

link_rig = declare_dependency(
  dependencies: [rig, implant, sodium],
  link_with: static_library('link_rig', 'protocols/link.c', 'retained.c',
    dependencies: [rig, implant, sodium]))

programs += {'pacegate-sim': {
  'main': files('main.c', 'key_file.c', 'lists.c', 'options.c', 'pacemaker.c', 'replay.c',
    'record.c', 'serve.c', 'trace.c', 'wearable.c', 'shirt/happenings.c', 'shirt/wearer.c',
    'shirt/worn.c'),
  'dependencies': [bench, formats, link_rig, wearable],
}}
