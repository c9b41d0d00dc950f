subdir('pacing')
subdir('link')
subdir('bench')
