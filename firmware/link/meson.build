# Freestanding: the boards build these same files.
link_sources = files('channel.c', 'frame.c', 'handshake.c', 'poly1305.c', 'primitives.c',
  'session.c', 'sha256.c')
link_sources += files('compose.c', 'endpoint.c', 'event_log.c', 'fields.c', 'live.c', 'packing.c')

link = declare_dependency(
  link_with: static_library('link', link_sources, include_directories: root,
    c_args: '-ffreestanding'),
  include_directories: root)
