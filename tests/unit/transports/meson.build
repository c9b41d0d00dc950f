unit_tests += {
  'transports/3k04': [transports],
  'transports/link': [transports],
  'transports/serial': [transports],
  'transports/straps': [transports],
  'transports/text': [transports],
}
