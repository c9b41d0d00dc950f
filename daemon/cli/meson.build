programs += {'pacegate': {
  'main': files(
    'record.c', 'access.c', 'password_prompt.c',
    'import.c', 'importer.c',
    'record.c',
    'export.c', 'record.c',
    'ack.c', 'alerts.c', 'analyze.c', 'client.c', 'command.c', 'database.c', 'devices.c', 'key.c',
    'main.c', 'interrogate.c', 'offline.c', 'online.c', 'program.c', 'report.c', 'status.c',
    'scan.c', 'scan_bluetooth.c', 'scan_ports.c',
    'progress.c', 'table.c'),
  'dependencies': [analysis, api, config, core, daemon_common, formats, storage, transports],
}}
