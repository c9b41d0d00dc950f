config = declare_dependency(
  dependencies: [core, gnutls, inih],
  link_with: static_library('config',
    'address.c', 'bluetooth_keys.c', 'config.c', 'decode.c', 'device_keys.c', 'document.c',
    'gateway_keys.c', 'mqtt_keys.c', 'section.c', 'storage_keys.c', 'tls_files.c', 'values.c',
    dependencies: [core, gnutls, inih]))
