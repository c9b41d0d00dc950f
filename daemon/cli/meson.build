programs += {'pacegate': {
  'main': files(
    'access.c', 'ack.c', 'alerts.c', 'analyze.c', 'client.c', 'command.c', 'database.c',
    'devices.c', 'export.c', 'import.c', 'importer.c', 'interrogate.c', 'key.c', 'main.c',
    'offline.c', 'online.c', 'password_prompt.c', 'program.c', 'progress.c', 'record.c', 'report.c',
    'scan.c', 'scan_bluetooth.c', 'scan_ports.c', 'status.c', 'table.c',
  ),
  'dependencies': [analysis, api, config, core, daemon_common, formats, storage, transports],
}}
