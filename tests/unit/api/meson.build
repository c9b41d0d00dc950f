unit_tests += {'api/guard': [api], 'api/trail': [api]}
