# Freestanding: the boards build these same files.
wearable = declare_dependency(
  dependencies: link,
  link_with: static_library('wearable', 'button.c', 'rate.c', 'wearable.c',
    include_directories: root, c_args: '-ffreestanding'))
