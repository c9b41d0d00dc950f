unit_tests += {'firmware/pacer': [bench], 'firmware/pty': [bench]}
unit_tests += {'firmware/egm': [pacing], 'firmware/pacemaker': [pacing]}
unit_tests += {
  'firmware/heart_kinds': [heart],
  'firmware/heart_model': [heart],
  'firmware/heart_waves': [heart],
}
unit_tests += {'firmware/settings': [pacing], 'firmware/timing': [pacing]}
unit_tests += {'firmware/bench_cases': [rig], 'firmware/faults': [rig], 'firmware/sweep': [rig]}
unit_tests += {'firmware/3k04_board': [rig]}
unit_tests += {'firmware/link_channel': [transports], 'firmware/link_primitives': [transports]}
unit_tests += {'firmware/link_vectors': [transports, declare_dependency(
  compile_args: '-DLINK_PAGE="@0@"'.format(meson.project_source_root() / 'docs/link.md'))]}
unit_tests += {'firmware/link_log': [link], 'firmware/link_packing': [link]}
unit_tests += {'firmware/wearable': [wearable]}
