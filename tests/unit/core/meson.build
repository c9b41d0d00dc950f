unit_tests += {'core/text': [core], 'core/timestamp': [core]}
