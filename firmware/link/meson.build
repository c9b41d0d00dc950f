# Freestanding: the boards build these same files.
link_sources = files('frame.c')

link = declare_dependency(
  link_with: static_library('link', link_sources, include_directories: root,
    c_args: '-ffreestanding'),
  include_directories: root)
