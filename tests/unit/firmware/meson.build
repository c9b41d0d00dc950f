unit_tests += {'firmware/pacer': [bench], 'firmware/pty': [bench]}
