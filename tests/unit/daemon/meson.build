unit_tests += {'daemon/sample_clock': [gateway]}
unit_tests += {'daemon/event_store': [gateway]}
unit_tests += {'daemon/recorder': [gateway]}
unit_tests += {'daemon/liveness': [gateway]}
unit_tests += {'daemon/dropout': [gateway]}
unit_tests += {'daemon/fleet_alerts': [fleet_model], 'daemon/fleet_silence': [fleet_model]}
unit_tests += {'daemon/clock_doubt': [gateway]}
unit_tests += {'daemon/sweeper': [gateway]}
