unit_tests += {'firmware/pacer': [bench], 'firmware/pty': [bench]}
unit_tests += {'firmware/egm': [pacing], 'firmware/pacemaker': [pacing]}
