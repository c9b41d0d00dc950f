subdir('pacing')
subdir('link')
subdir('implant')
subdir('bench')
