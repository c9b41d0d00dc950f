unit_tests += {'api/guard': [api], 'api/trail': [api]}
unit_tests += {'api/live': [api], 'api/seats': [api]}
