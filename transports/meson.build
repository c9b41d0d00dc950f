transports_dependencies = [core, link, mosquitto, openssl, serialport, sodium, systemd, threads]
transports = declare_dependency(
  dependencies: transports_dependencies,
  link_with: static_library('transports',
    'ble/agent.c', 'ble/ble.c', 'ble/bluez.c', 'ble/discovery.c', 'ble/exchange.c', 'ble/objects.c',
    'ble/packets.c', 'ble/plan.c', 'drivers/3k04.c', 'drivers/3k04_packet.c', 'drivers/drivers.c',
    'drivers/heart_rate.c', 'drivers/link.c', 'drivers/link_description.c',
    'drivers/link_records.c', 'drivers/link_sodium.c', 'drivers/oximeter.c', 'drivers/polar.c',
    'drivers/polar_frame.c', 'drivers/text.c', 'drivers/text_line.c',
    'mqtt/connection.c', 'mqtt/credentials.c', 'mqtt/handshake.c', 'mqtt/lookup.c',
    'mqtt/publisher.c', 'mqtt/session.c', 'serial/port.c', 'serial/serial.c',
    dependencies: transports_dependencies))
