analysis = declare_dependency(
  dependencies: core,
  link_with: static_library('analysis',
    'alert_rules.c', 'analyzer.c', 'episode_reporter.c', 'lead_filter.c', 'pause_detector.c', 'peak_finder.c',
    'qrs_detector.c', 'qrs_model.c', 'quantile.c', 'rate_monitor.c', 'spike_filter.c',
    'beat_trends.c', 'hrv.c', 'pulse_check.c',
    'spo2_rule.c', 'strap_monitor.c',
    'history.c', 'rhythm.c',
    'classes/classifier.c', 'classes/features.c', 'classes/model.c', 'classes/shape.c',
    'classes/templates.c', 'classes/vt_runs.c',
    'pacing/burden.c', 'pacing/cross_check.c', 'pacing/fast_ventricle.c', 'pacing/findings.c',
    'pacing/loop_watch.c', 'pacing/pacing_monitor.c', 'pacing/program.c', 'pacing/rate_limits.c',
    'pacing/readings.c', 'pacing/situation.c', 'pacing/trace.c',
    dependencies: core))
