# The programs that hand the analysis's own features to the training scripts.
training_tools = []
training_tools += executable('vf-dump', 'vf_dump.c', dependencies: analysis, build_by_default: false)
training_tools += shared_module('interval_probe', 'interval_probe.c',
  dependencies: analysis, build_by_default: false)

training_tools += executable('af_features', 'af_features.c', dependencies: [analysis, formats])
training_tools += executable('classes-dump', 'classes_dump.c', dependencies: analysis,
  build_by_default: false)
training_tools += executable('sieve-dump', 'sieve_dump.c', dependencies: analysis, build_by_default: false)

alias_target('training_tools', training_tools + [built_programs['pacegate']])
