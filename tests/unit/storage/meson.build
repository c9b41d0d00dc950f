foreach name : ['codec', 'waveform', 'marks', 'alerts', 'records', 'schema', 'writer']
  unit_tests += {'storage/' + name: [storage]}
endforeach
unit_tests += {'storage/measurements': [storage], 'storage/interrogations': [formats, storage]}
