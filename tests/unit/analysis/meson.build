unit_tests += {'analysis/beats': [analysis], 'analysis/episodes': [analysis]}
unit_tests += {'analysis/alert_rules': [analysis]}
