# Freestanding: the boards build these same files.
implant = declare_dependency(
  dependencies: [link, pacing],
  link_with: static_library('implant', 'implant.c', include_directories: root,
    c_args: '-ffreestanding'))
