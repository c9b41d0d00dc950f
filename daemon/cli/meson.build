programs += {'pacegate': {
  'main': files('main.c', 'analyze.c', 'report.c'),
  'dependencies': [analysis, core, formats],
}}
