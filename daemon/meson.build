# What pacegated and the pacegate command share.
daemon_common = declare_dependency(
  dependencies: core,
  link_with: static_library('daemon_common', 'control.c', 'data_dir.c', dependencies: core))

subdir('cli')
