foreach name : ['codec', 'waveform', 'marks', 'alerts', 'records', 'schema', 'writer']
  unit_tests += {'storage/' + name: [storage]}
endforeach
