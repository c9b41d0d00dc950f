unit_tests += {'daemon/sample_clock': [gateway]}
