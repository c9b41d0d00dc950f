if is_variable('analysis')
  subdir('cli')
endif
