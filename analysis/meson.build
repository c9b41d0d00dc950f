analysis = declare_dependency(
  dependencies: core,
  link_with: static_library('analysis',
    'alert_rules.c', 'analyzer.c', 'episode_reporter.c', 'lead_filter.c', 'pause_detector.c', 'peak_finder.c',
    'qrs_detector.c', 'qrs_model.c', 'quantile.c', 'rate_monitor.c',
    dependencies: core))
