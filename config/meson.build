config = declare_dependency(
  dependencies: [core, inih],
  link_with: static_library('config',
    'address.c', 'bluetooth_keys.c', 'config.c', 'decode.c', 'device_keys.c', 'document.c',
    'gateway_keys.c', 'section.c', 'values.c',
    dependencies: [core, inih]))
