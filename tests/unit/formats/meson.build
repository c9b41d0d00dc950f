unit_tests += {
  'formats/channel': [formats],
  'formats/csv': [formats],
  'formats/pdf': [pdf],
  'formats/recording': [formats],
  'formats/wfdb_header': [formats],
  'formats/wfdb_samples': [formats],
}
