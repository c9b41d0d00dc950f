# The part of `pacegate fleet` that has no I/O.
fleet_model = declare_dependency(
  dependencies: [core, formats],
  link_with: static_library('fleet_model',
    'fleet/gateway.c', 'fleet/json.c', 'fleet/message.c', 'fleet/model.c', 'fleet/words.c',
    dependencies: [core, formats]))

programs += {'pacegate': {
  'main': files(
    'access.c', 'ack.c', 'alerts.c', 'analyze.c', 'backup.c', 'client.c', 'command.c', 'database.c',
    'devices.c', 'export.c', 'import.c', 'importer.c', 'interrogate.c', 'key.c', 'main.c',
    'offline.c', 'online.c', 'password_prompt.c', 'program.c', 'progress.c', 'query.c', 'record.c',
    'report.c', 'scan.c', 'scan_bluetooth.c', 'scan_ports.c', 'status.c', 'table.c',
    'fleet.c', 'fleet/expected.c', 'fleet/print.c', 'fleet/receiver.c', 'fleet/screen.c',
    'fleet/state_file.c', 'fleet/watch.c',
    'data_owner.c',
    'doctor.c', 'doctor_bluetooth.c', 'doctor_devices.c', 'doctor_machine.c', 'doctor_network.c',
    'doctor_processes.c', 'doctor_user.c',
  ),
  'dependencies': [analysis, api, config, core, daemon_common, fleet_model, formats, storage,
    transports],
}}
