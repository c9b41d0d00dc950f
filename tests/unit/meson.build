cmocka = dependency('cmocka')

# Each folder adds 'folder/name': [dependencies], for a file folder/test_name.c.
unit_tests = {}
foreach folder : ['core', 'analysis', 'formats', 'config', 'firmware', 'transports', 'storage', 'api', 'daemon']
  subdir(folder)
endforeach

foreach path, dependencies : unit_tests
  parts = path.split('/')
  test(parts[1],
    executable('test_' + path.underscorify(), parts[0] / 'test_' + parts[1] + '.c',
      dependencies: [cmocka, dependencies]),
    suite: parts[0], timeout: 120)
endforeach
