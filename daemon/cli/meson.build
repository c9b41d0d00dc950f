programs += {'pacegate': {
  'main': files('main.c', 'analyze.c', 'database.c', 'report.c', 'table.c', 'token.c'),
  'dependencies': [analysis, config, core, daemon_common, formats, storage, transports],
}}
