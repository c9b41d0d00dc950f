foreach name : ['codec', 'waveform', 'envelope', 'marks', 'alerts', 'records', 'schema', 'writer']
  unit_tests += {'storage/' + name: [storage]}
endforeach
unit_tests += {'storage/measurements': [storage], 'storage/interrogations': [formats, storage]}
unit_tests += {'storage/retention': [storage], 'storage/eras': [storage]}
unit_tests += {'storage/custody': [storage], 'storage/lists': [storage]}
