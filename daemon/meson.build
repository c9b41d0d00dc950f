# What pacegated and the pacegate command share.
daemon_common = declare_dependency(
  dependencies: [config, core, storage, transports],
  link_with: static_library('daemon_common',
    'broker_settings.c', 'clock_doubt.c', 'control.c', 'data_dir.c', 'listener.c', 'overrides.c',
    dependencies: [config, core, storage, transports]))

gateway_needs = [analysis, api, config, daemon_common, transports]
gateway = declare_dependency(
  dependencies: gateway_needs,
  link_with: static_library('gateway',
    'clock_watch.c', 'sweeper.c',
    'device.c', 'device_connection.c', 'device_description.c', 'device_intake.c', 'device_pulse.c',
    'device_recording.c', 'dropout.c', 'event_store.c', 'gateway.c', 'gateway_host.c',
    'heartbeat.c', 'ledger.c', 
    'liveness.c', 'monitor.c', 'monitor_timed.c', 'motion.c', 'programmer.c', 'recorder.c', 'roster.c',
    'sample_clock.c', 'uplink.c', 'wearer.c',
    'gateway_api.c', 'https.c',
    'disk_watch.c', 'ledger_alerts.c',
    dependencies: gateway_needs))

programs += {'pacegated': {'main': files('main.c'), 'dependencies': [gateway]}}

subdir('cli')

programs += {'pacegate-print': {'main': files('print_main.c'), 'dependencies': [formats, pdf]}}
