# Each name has a file fuzz_NAME.c. They need clang, so only `./run fuzz` builds them.
fuzz_targets = ['3k04', 'csv', 'edf', 'fleet', 'link', 'request', 'settings', 'stored', 'straps',
  'text', 'wfdb']

fuzz_needs = [api, config, fleet_model, formats, link_rig, transports]
fuzz_support = static_library('fuzz_support',
  'checked_driver.c', 'checked_recording.c', 'fuzz.c', 'sample_store.c',
  dependencies: fuzz_needs, build_by_default: false)

fuzzers = []
foreach name : fuzz_targets
  fuzzers += executable('fuzz_' + name, 'fuzz_' + name + '.c', link_with: fuzz_support,
    dependencies: fuzz_needs, link_args: '-fsanitize=fuzzer', build_by_default: false)
endforeach
alias_target('fuzzers', fuzzers)
