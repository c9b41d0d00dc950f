unit_tests += {'analysis/beats': [analysis], 'analysis/episodes': [analysis]}
