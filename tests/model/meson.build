checker = declare_dependency(
  link_whole: static_library('checker', 'explore.c', 'main.c', 'model.c', dependencies: core),
  dependencies: [core, pacing])
check_timing = executable('check-timing', dependencies: checker)

if get_option('b_sanitize') != 'none'
  test('safety_properties', check_timing, args: 'DDD-quick', suite: 'model', timeout: 600)
  subdir_done()
endif
test('safety_properties', check_timing, suite: 'model', timeout: 600)

# The rest is run by scripts, which cannot start another processor's programs.
if meson.is_cross_build()
  subdir_done()
endif

# A variant's own timing.c is linked in place of the library's.
python = find_program('/usr/bin/python3')
variants = files('variants.py')
sources = {}
foreach name : ['late-return', 'blind-in-pvab', 'endless-loop', 'no-upper-rate']
  source = custom_target(input: '../../firmware/pacing/timing.c', output: name + '.c',
    command: [python, variants, 'write', name, '@INPUT@', '@OUTPUT@'])
  test('finds_' + name.underscorify(), python,
    args: [variants, 'check', name, executable('check-' + name, source, dependencies: checker)],
    suite: 'model', timeout: 600)
  sources += {name: source}
endforeach

sim = programs['pacegate-sim']
test('named_hearts', python,
  args: [files('named_hearts.py'),
    executable('sim-shipped', sim['main'], dependencies: sim['dependencies']),
    executable('sim-endless-loop', sim['main'], sources['endless-loop'],
      dependencies: sim['dependencies'])],
  suite: 'model', timeout: 600)
