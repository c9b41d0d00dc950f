heart = declare_dependency(
  dependencies: core,
  link_with: static_library('heart',
    'conduction.c', 'electrogram.c', 'heart.c', 'kinds.c', 'options.c', 'surface.c',
    dependencies: core))
