cmocka = dependency('cmocka')

# Each folder adds 'folder/name': [dependencies], for a file folder/test_name.c.
unit_tests = {}
foreach folder : ['core', 'analysis', 'formats', 'config', 'firmware', 'transports', 'storage', 'api', 'daemon']
  subdir(folder)
endforeach

# Tests size things by small random numbers of 64 bits, which narrow harmlessly to a 32-bit size_t.
test_flags = cc.sizeof('size_t') < 8 ? ['-Wno-conversion'] : []

foreach path, dependencies : unit_tests
  parts = path.split('/')
  test(parts[1],
    executable('test_' + path.underscorify(), parts[0] / 'test_' + parts[1] + '.c',
      c_args: test_flags, dependencies: [cmocka, dependencies]),
    suite: parts[0], timeout: 120)
endforeach
