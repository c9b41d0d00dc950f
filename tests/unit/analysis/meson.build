unit_tests += {'analysis/beats': [analysis], 'analysis/episodes': [analysis]}
unit_tests += {'analysis/classes': [analysis]}
unit_tests += {'analysis/noise': [analysis]}
unit_tests += {'analysis/alert_rules': [analysis], 'analysis/rhythm_alerts': [analysis]}
unit_tests += {'analysis/vitals': [analysis]}
unit_tests += {'analysis/trends': [analysis], 'analysis/pulse_check': [analysis]}

patient = [analysis, link_rig, transports]
pacemakers_page = declare_dependency(
  compile_args: '-DPAGE="@0@"'.format(meson.project_source_root() / 'docs/pacemakers.md'))
unit_tests += {
  'analysis/pacing': patient,
  'analysis/pacing_healthy': patient,
  'analysis/pacing_table': patient + [pacemakers_page],
}
unit_tests += {'analysis/history': [analysis]}
unit_tests += {'analysis/intervals': [analysis]}
unit_tests += {'analysis/vf': [analysis, heart]}
unit_tests += {'analysis/af': [analysis]}
