subdir('pacing')
subdir('bench')
